import {
  addScaled,
  choleskySolve,
  identity,
  logSumExp,
  multiply,
  multiplyVector,
  sandwich,
  semidefiniteCholesky,
  transpose,
  transposeMultiply,
} from "@seqbayes/linalg";
import type { AffineGaussian, Cloud, LinearGaussianStructure, Proposal, Step } from "../core/index.js";
import { picker, regimeAt, scratch } from "./regime-groups.js";
import type { RegimeKernels } from "./regime-kernels.js";

/**
 * The exact law of the next regime and state given the parent and the observation. The ratio of the model's
 * density to it is p(observation | parent) / p(observation | child), and the look-ahead is exact too.
 */
export function optimalProposal(kernels: RegimeKernels): Proposal {
  const { structure, layout } = kernels;
  const { regimes: chain, size } = structure;
  const [opening, later] = [true, false].map((first) =>
    kernels.lawsOf((regime, previous) => conditioned(kernels.laws(regime, previous).linearGaussian, first)),
  );
  const [jointRoom, fitRoom, noiseRoom] = [0, 1, 2].map(() => scratch(Float64Array));
  const parentsOf = picker(structure.linearComponents, layout.states.length);
  const [origin, odds] = [new Float64Array(size), new Float64Array(chain.size)];

  /** Writes log p(observation | parent), and gives the probabilities of each particle's next regime. */
  const lookAhead = (out: Float64Array, previous: Cloud | undefined, step: Step): Float64Array => {
    const count = out.length;
    const joint = jointRoom(count * chain.size);
    const before = kernels.before(count, previous);
    const logChances = (previous ? chain.transition(step) : chain.initial(step)).map(Math.log);
    kernels.groups.each(before, undefined, (members, from) => {
      const parents = previous ? parentsOf(previous, members) : origin;
      const fit = fitRoom(members.length);
      for (let regime = 0; regime < chain.size; regime++) {
        (previous ? later : opening)(regime, from).observationDensity.logDensity(
          fit,
          parents,
          undefined,
          step,
        );
        const logChance = logChances[from * chain.size + regime];
        for (let i = 0; i < fit.length; i++) joint[members[i] * chain.size + regime] = logChance + fit[i];
      }
    });
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < chain.size; j++) odds[j] = joint[i * chain.size + j];
      out[i] = logSumExp(odds);
      for (let j = 0; j < chain.size; j++) joint[i * chain.size + j] = Math.exp(odds[j] - out[i]);
    }
    return joint;
  };

  const subtractFit = (out: Float64Array, states: Cloud, step: Step): void => {
    const fit = fitRoom(out.length);
    kernels.logObservation(fit, states, step);
    addScaled(out, fit, -1);
  };

  return {
    draw(out, logRatio, previous, step, random) {
      const count = logRatio.length;
      const probabilities = lookAhead(logRatio, previous, step);
      const [regimes, noise] = [kernels.now(count), noiseRoom(count * (size + 1))];
      for (let i = 0; i < count; i++)
        regimes[i] = regimeAt(random.uniform(), probabilities, i * chain.size, chain.size);
      random.fillNormal(noise);
      kernels.move(out, previous ? later : opening, regimes, previous, noise, step);
      subtractFit(logRatio, out, step);
    },
    logRatio(out, states, previous, step) {
      lookAhead(out, previous, step);
      subtractFit(out, states, step);
    },
    logLookAhead: (out, previous, step) => void lookAhead(out, previous, step),
  };
}

/** A structure whose states are conditioned on the row's observation, and whose observation is given the parent. */
function conditioned(
  structure: LinearGaussianStructure,
  first: boolean,
): Pick<LinearGaussianStructure, "initial" | "transition" | "observation"> {
  const { size } = structure;
  const moveAt = (step: Step): AffineGaussian => {
    if (!first) return structure.transition(step);
    const { mean, covariance } = structure.initial(step);
    return { matrix: new Float64Array(size * size), offset: mean, covariance };
  };
  const child = (step: Step): AffineGaussian =>
    condition(moveAt(step), structure.observation(step), step.observation);
  return {
    initial(step) {
      const { offset, covariance } = child(step);
      return { mean: offset, covariance, diffuse: [] };
    },
    transition: child,
    observation: (step) => compose(moveAt(step), structure.observation(step)),
  };
}

/** The law of what `second` makes of the output of `first`, a law of states given states. */
function compose(first: AffineGaussian, second: AffineGaussian): AffineGaussian {
  const [rows, size] = [second.offset.length, first.offset.length];
  const [matrix, offset, covariance] = [size, 1, rows].map((columns) => new Float64Array(rows * columns));
  sandwich(covariance, second.matrix, first.covariance, rows, size, matrix);
  addScaled(covariance, second.covariance);
  multiply(matrix, second.matrix, first.matrix, rows, size, size);
  multiplyVector(offset, second.matrix, first.offset, rows, size);
  addScaled(offset, second.offset);
  return { matrix, offset, covariance };
}

/** The move given the observation: the move, then x → (I − K H) x + K (y − c) with noise K R Kᵀ. */
function condition(move: AffineGaussian, sensor: AffineGaussian, observation: Float64Array): AffineGaussian {
  const [rows, size] = [observation.length, move.offset.length];
  const present = Array.from(observation, (value, k) => !Number.isNaN(value - sensor.offset[k]));
  // The zero pivots of the missing components give the gain columns of zeros.
  const factor = compose(move, sensor).covariance.map((entry, at) =>
    present[at % rows] && present[Math.floor(at / rows)] ? entry : 0,
  );
  semidefiniteCholesky(factor, factor, rows, "the covariance of the observation");
  const [transposed, gain, matrix, offset, covariance] = [rows, rows, size, 1, size].map(
    (columns) => new Float64Array(size * columns),
  );
  multiply(transposed, sensor.matrix, move.covariance, rows, size, size);
  choleskySolve(transposed, factor, rows, size);
  transpose(gain, transposed, rows, size);
  transposeMultiply(matrix, transposed, sensor.matrix, size, rows, size);
  multiplyVector(
    offset,
    gain,
    observation.map((value, k) => (present[k] ? value - sensor.offset[k] : 0)),
    size,
    rows,
  );
  sandwich(covariance, gain, sensor.covariance, size, rows, transposed);
  return compose(move, { matrix: identity(size).map((one, at) => one - matrix[at]), offset, covariance });
}
