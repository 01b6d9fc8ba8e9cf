import { createResampler, IndexSampler, type ResamplingScheme, type WeightedCloud } from "@seqbayes/filters";
import { addScaled, logAll, normalizeWeights, readParticle } from "@seqbayes/linalg";
import type { HistoryRow } from "../particle/index.js";
import type { Passes } from "./two-passes.js";

/** Indices of forward and of backward particles, with the log of (both weights / the chance of the pair). */
export interface Pairs {
  readonly forward: Int32Array;
  readonly backward: Int32Array;
  readonly logWeights: Float64Array;
}

/** Chooses pairs to join across the rows from `first` to `last`. A side with no particles is left as it is. */
export type Pairing = (
  out: Pairs,
  previous: HistoryRow | undefined,
  later: WeightedCloud | undefined,
  first: number,
  last: number,
) => void;

/** Draws the two sides independently, by their weights or, with `lookAhead`, by the filters' first-stage weights. */
export function independentPairs(
  { count, joiner, random }: Passes,
  lookAhead: boolean,
  scheme: ResamplingScheme = "systematic",
): Pairing {
  const resample = createResampler(scheme);
  const [guesses, chances] = [new Float64Array(count), new Float64Array(count)];
  const choose = (indices: Int32Array, logWeights: Float64Array, weights: Float64Array): void => {
    logAll(chances, weights);
    addScaled(chances, guesses);
    normalizeWeights(chances, chances);
    resample(indices, chances, random);
    for (let i = 0; i < count; i++) logWeights[i] -= guesses[indices[i]];
  };
  return ({ forward, backward, logWeights }, previous, later, first, last) => {
    logWeights.fill(0);
    if (later) {
      if (lookAhead) joiner.backward(last).logLookAhead(guesses, later.states);
      choose(backward, logWeights, later.weights);
      // Resampling gives ordered indices, which would tie the two sides together.
      random.fillUniform(chances);
      for (let i = count - 1; i > 0; i--) {
        const j = Math.floor(chances[i] * (i + 1));
        const index = backward[i];
        const logWeight = logWeights[i];
        backward[i] = backward[j];
        logWeights[i] = logWeights[j];
        backward[j] = index;
        logWeights[j] = logWeight;
      }
    }
    if (previous) {
      if (lookAhead) joiner.logLookAhead(guesses, previous.states, first);
      choose(forward, logWeights, previous.weights);
    }
  };
}

/** Draws pairs by how well they fit together, in O(count²) time. Each row of the table is made again when it is needed. */
export function jointPairs(passes: Passes, size: number, scheme: ResamplingScheme = "systematic"): Pairing {
  const { count, joiner, random } = passes;
  const atEnds = independentPairs(passes, true, scheme);
  const [resample, sampler] = [createResampler(scheme), new IndexSampler(count)];
  const [guesses, row, totals] = [0, 1, 2].map(() => new Float64Array(count));
  const state = new Float64Array(size);
  return (out, previous, later, first, last) => {
    if (!previous || !later) return atEnds(out, previous, later, first, last);
    const affinity = joiner.affinity(later.states, first);
    const fillRow = (j: number): number => {
      readParticle(state, previous.states, j);
      affinity(guesses, state);
      row.set(guesses);
      addScaled(row, later.logWeights);
      return normalizeWeights(row, row).logSum;
    };
    logAll(totals, previous.weights);
    for (let j = 0; j < count; j++) if (totals[j] > -Infinity) totals[j] += fillRow(j);
    normalizeWeights(totals, totals);
    resample(out.forward, totals, random);
    for (let i = 0; i < count; i++) {
      if (i === 0 || out.forward[i] !== out.forward[i - 1]) {
        fillRow(out.forward[i]);
        sampler.setWeights(row);
      }
      out.backward[i] = sampler.draw(random);
      out.logWeights[i] = -guesses[out.backward[i]];
    }
  };
}
