import { addScaled } from "@seqbayes/linalg";
import { type Cloud, type Model, need, type Step } from "@seqbayes/models";

/** Writes the log weight of linking each state to a parent. Either cloud may be a single state. */
export type LinkDensity = (out: Float64Array, states: Cloud, previous: Cloud, step: Step) => void;

/**
 * All of the model's density that ties a state to its parent: the transition, times the observation's
 * density where that reads the parent too.
 */
export function linkDensity(model: Model, method: string): LinkDensity {
  const chain = need(model, "stateDensity", method);
  const observed = need(model, "observationDensity", method);
  if (!observed.readsPrevious)
    return (out, states, previous, step) => chain.transition(out, states, previous, step);
  let spare = new Float64Array(0);
  return (out, states, previous, step) => {
    if (spare.length < out.length) spare = new Float64Array(out.length);
    const logObservation = spare.subarray(0, out.length);
    chain.transition(out, states, previous, step);
    observed.logDensity(logObservation, states, previous, step);
    addScaled(out, logObservation);
  };
}
