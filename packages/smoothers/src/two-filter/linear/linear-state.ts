import type { GaussianState } from "@seqbayes/filters";
import { addScaled, multiply, sandwich } from "@seqbayes/linalg";
import type { AffineGaussian, Cloud, Model, Moments, Step } from "@seqbayes/models";
import { createStep, ModelError } from "@seqbayes/models";
import { flooredRoot, shiftRuns } from "../cloud-moments.js";

/** A hidden chain that is linear Gaussian, whatever its observations are. */
export interface LinearState {
  readonly start: GaussianState;
  /** Entry t is the move from row t to row t + 1. */
  readonly moves: readonly AffineGaussian[];
}

/** The sizes of the states at which a transition is tried. */
const PROBES = [0, 0.37, -0.81, 2.3, -4.1, 37, -59, 1.3e4, -2.9e4, 7.1e8, -3.3e8];

/** The covariance after a move. */
export function spread(
  covariance: Float64Array,
  { matrix, covariance: noise }: AffineGaussian,
): Float64Array {
  const [size, out] = [Math.sqrt(noise.length), new Float64Array(noise.length)];
  sandwich(out, matrix, covariance, size, size, new Float64Array(noise.length));
  addScaled(out, noise);
  return out;
}

/** Writes the mean after a move, for each particle. */
export function moveMeans(out: Cloud, means: Cloud, { matrix, offset }: AffineGaussian): Cloud {
  multiply(out, matrix, means, offset.length, matrix.length / offset.length, out.length / offset.length);
  return shiftRuns(out, offset);
}

/** Whether the model's transition into this row is `law` from every state of a cloud. */
export function followsLaw(moments: Moments, law: AffineGaussian, cloud: Cloud, step: Step): boolean {
  const size = law.offset.length;
  const count = cloud.length / size;
  const [means, covariances] = [new Float64Array(cloud.length), new Float64Array(cloud.length * size)];
  moments.transition(means, covariances, cloud, step);
  for (let k = 0; k < size; k++) {
    for (let i = 0; i < count; i++) {
      let [expected, scale] = [law.offset[k], Math.abs(law.offset[k])];
      for (let j = 0; j < size; j++) {
        const term = law.matrix[k * size + j] * cloud[j * count + i];
        expected += term;
        scale += Math.abs(term);
        if (covariances[(k * size + j) * count + i] !== law.covariance[k * size + j]) return false;
      }
      if (!(Math.abs(means[k * count + i] - expected) <= 1e-9 * scale)) return false;
    }
  }
  return true;
}

/** The transition into a row, if it is the same affine law at states of many sizes and both signs. */
function affineLaw(moments: Moments, size: number, step: Step): AffineGaussian | undefined {
  const [offset, origin] = [new Float64Array(size), new Float64Array(size)];
  const law = { offset, matrix: new Float64Array(size * size), covariance: new Float64Array(size * size) };
  const probes = new Float64Array(size * PROBES.length).map(
    (_, at) => PROBES[(at + 3 * Math.floor(at / PROBES.length)) % PROBES.length],
  );
  try {
    moments.transition(offset, law.covariance, origin, step);
    moments.transitionJacobian(law.matrix, origin, step);
    return followsLaw(moments, law, probes, step) ? law : undefined;
  } catch (error) {
    // A linear law holds at every state.
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

/** The model's hidden chain over some rows, unless it is not linear Gaussian. */
export function readLinearState(
  { moments, states }: Model,
  stepAt: (time: number) => Step,
  length: number,
): LinearState | undefined {
  if (!moments?.gaussianStates || states.some(({ period }) => period !== undefined)) return undefined;
  const size = states.length;
  const moves: AffineGaussian[] = [];
  for (let time = 1; time < length; time++) {
    const law = affineLaw(moments, size, stepAt(time));
    if (law === undefined) return undefined;
    moves.push(law);
  }
  const start = { mean: new Float64Array(size), covariance: new Float64Array(size * size) };
  moments.initial(start.mean, start.covariance, stepAt(0));
  return { start, moves };
}

/**
 * The fewest rows that let the noise carry any state before them to any state after them, judged at made-up rows
 * with every input 1. It is Infinity where none do, and undefined unless the state is linear Gaussian.
 */
export function shortestBridge(model: Model): number | undefined {
  const size = model.states.length;
  const step = createStep(model);
  step.input.fill(1);
  step.previousObservation.fill(1);
  const state = readLinearState(model, (time) => ({ ...step, time }), size + 2);
  if (state === undefined) return undefined;
  const { rank } = flooredRoot(state.moves.reduce(spread, state.start.covariance));
  let noise = state.moves[0].covariance;
  for (let rows = 1; rows <= size; rows++) {
    noise = spread(noise, state.moves[rows]);
    if (flooredRoot(noise).rank >= rank) return rows;
  }
  return Infinity;
}

/** The observation at a row as a Gaussian law of zero, with rows of zeros for the missing components. */
export function residualLaw(moments: Moments, size: number, step: Step): AffineGaussian {
  const width = step.observation.length;
  const origin = new Float64Array(size);
  const [offset, matrix, covariance] = [1, size, width].map((columns) => new Float64Array(width * columns));
  moments.observation(offset, covariance, origin, step);
  moments.observationJacobian(matrix, origin, step);
  addScaled(offset, step.observation, -1);
  const missing = (k: number): boolean => Number.isNaN(offset[Math.floor(k)]);
  return {
    matrix: matrix.map((entry, at) => (missing(at / size) ? 0 : entry)),
    covariance: covariance.map((entry, at) => (missing(at / width) || missing(at % width) ? 0 : entry)),
    offset: offset.map((entry) => entry || 0),
  };
}
