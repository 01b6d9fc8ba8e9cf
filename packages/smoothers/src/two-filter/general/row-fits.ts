import type { Random } from "@seqbayes/distributions";
import { createResampler } from "@seqbayes/filters";
import { gather, readParticle } from "@seqbayes/linalg";
import type { Cloud, Model } from "@seqbayes/models";
import { CapabilityError, need, NumericalError } from "@seqbayes/models";
import type { ParticleHistory } from "../../particle/index.js";
import { cloudMoments } from "../cloud-moments.js";
import { StudentRegression } from "./regression.js";

/** Heavy-tailed fits to the forward pass about one row. Each leaves out a neighbour that the row does not have. */
export interface RowFit {
  /** To the predicted state. */
  readonly prior: StudentRegression;
  /** Of the state on the next one. */
  readonly backward: StudentRegression;
  /** Of the state on the one before, then the next one. */
  readonly bridge: StudentRegression;
  /** Of the next state on the one before. */
  readonly across: StudentRegression | undefined;
  /** The range of each predicted component. */
  readonly ranges: readonly (readonly [low: number, high: number])[];
  /** A state that the model can take at this row, and one that it can take at the row before. */
  readonly example: Float64Array;
  readonly parent: Float64Array | undefined;
}

/** The artificial prior's covariance, against that of the prediction. */
const WIDENING = 4;

/** The error for a state on which no continuous law can be fitted. */
export function notContinuous(method: string, name: string, kind: string): CapabilityError {
  return new CapabilityError(
    `${method} has default proposals for real-valued states only, but ${name} ${kind}. Give your own ` +
      "(backward, and bridge where the method takes one), or use ffbsi",
  );
}

/** Fits every row, from triples of states: a forward particle, its parent, and a fresh child. */
export function fitRows(method: string, model: Model, history: ParticleHistory, random: Random): RowFit[] {
  const sampler = need(model, "sampler", method);
  const { length } = history.series;
  const [size, count] = [model.states.length, history.at(0).current.weights.length];
  const triples = new Float64Array(3 * size * count);
  const [before, now, after] = [0, 1, 2].map((k) =>
    triples.subarray(k * size * count, (k + 1) * size * count),
  );
  const [earlier, own, later] = [0, 1, 2].map((part) => model.states.map((_, k) => part * size + k));
  const [chosen, even] = [new Int32Array(count), new Float64Array(count).fill(1 / count)];
  const resample = createResampler("systematic");
  const first = (cloud: Cloud): Float64Array => {
    const state = new Float64Array(size);
    readParticle(state, cloud, 0);
    return state;
  };

  sampler.initial(after, history.stepAt(0), random);
  return Array.from({ length }, (_, time): RowFit => {
    const predicted = cloudMoments(after, even);
    const ranges = model.states.map((_, k) => rangeOf(after.subarray(k * count, (k + 1) * count)));
    const { current, previous } = history.at(time);
    resample(chosen, current.weights, random);
    gather(now, current.states, chosen, size);
    for (let i = 0; i < count; i++) chosen[i] = current.ancestors[chosen[i]];
    if (previous) gather(before, previous.states, chosen, size);
    const [back, onward] = [previous ? earlier : [], time + 1 < length ? later : []];
    if (onward.length > 0) sampler.transition(after, now, history.stepAt(time + 1), random);
    model.states.forEach(({ name }, k) => {
      if (after.subarray(k * count, (k + 1) * count).every(Number.isInteger))
        throw notContinuous(method, name, "takes whole numbers");
    });

    // A cloud of few effective particles understates its spread, so the prediction makes some of it up.
    const joint = cloudMoments(triples, even);
    predicted.covariance.forEach((entry, at) => {
      joint.covariance[own[Math.floor(at / size)] * 3 * size + own[at % size]] +=
        entry / history.effectiveSizes[time];
    });
    const laws = {
      prior: new StudentRegression(predicted, earlier, [], WIDENING),
      backward: new StudentRegression(joint, own, onward),
      bridge: new StudentRegression(joint, own, [...back, ...onward]),
      across: onward.length > 0 ? new StudentRegression(joint, later, back) : undefined,
    };
    if (Object.values(laws).some((law) => law?.spreads === false)) {
      throw new NumericalError(
        `${method}: the ${count} forward particles have no spread at row ${time} to fit a proposal to; use more`,
      );
    }
    return { ...laws, ranges, example: first(now), parent: previous && first(before) };
  });
}

function rangeOf(values: Float64Array): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}
