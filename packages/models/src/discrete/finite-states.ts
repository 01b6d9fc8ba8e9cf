import type { Random } from "@seqbayes/distributions";
import type { Cloud, FiniteChain } from "../core/index.js";

/** The first of `size` outcomes at which the weights from `start` on add up past `level`; never one of weight 0. */
export function invertWeights(weights: Float64Array, start: number, size: number, level: number): number {
  let last = 0;
  for (let k = 0, left = level; k < size; k++) {
    const weight = weights[start + k];
    if (weight > 0) {
      last = k;
      left -= weight;
      if (left < 0) break;
    }
  }
  return last;
}

/** Makes particle `particle` of a cloud the joint state numbered `state`. */
export function writeState(out: Cloud, particle: number, { size, values }: FiniteChain, state: number): void {
  const count = (out.length * size) / values.length;
  for (let from = state, to = particle; from < values.length; from += size, to += count)
    out[to] = values[from];
}

/** Fills a cloud with independent draws of a chain's joint state, from the probability of each. */
export function drawFiniteStates(
  out: Cloud,
  chain: FiniteChain,
  probabilities: Float64Array,
  random: Random,
): void {
  const count = (out.length * chain.size) / chain.values.length;
  for (let i = 0; i < count; i++) {
    writeState(out, i, chain, invertWeights(probabilities, 0, chain.size, random.uniform()));
  }
}

/** Gives the number of a particle's joint state, or -1 if it is none. A single state stands for every particle. */
export type StateLookup = (cloud: Cloud, particle: number) => number;

/** Prepares the {@link StateLookup} of a chain. */
export function stateLookup({ size, values }: FiniteChain): StateLookup {
  const components = values.length / size;
  if (components === 1 && values.every((value, k) => value === k)) {
    return (cloud, particle) => {
      const value = cloud[cloud.length === 1 ? 0 : particle];
      return value >= 0 && value < size && Number.isInteger(value) ? value : -1;
    };
  }
  // A tree with one level per component, whose leaves are numbered as the states.
  const branches = [new Map<number, number>()];
  for (let state = 0; state < size; state++) {
    for (let k = 0, node = 0; k < components; k++) {
      const value = values[k * size + state];
      const child =
        branches[node].get(value) ?? (k === components - 1 ? state : branches.push(new Map()) - 1);
      branches[node].set(value, child);
      node = child;
    }
  }
  return (cloud, particle) => {
    const count = cloud.length / components;
    let node = 0;
    for (let k = 0; k < components && node >= 0; k++) {
      node = branches[node].get(cloud[k * count + (count === 1 ? 0 : particle)]) ?? -1;
    }
    return node;
  };
}
