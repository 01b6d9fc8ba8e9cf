import type { Random } from "@seqbayes/distributions";
import { createResampler } from "@seqbayes/filters";
import { normalizeWeights } from "@seqbayes/linalg";
import { NumericalError, resolveRandom, trackProgress, wholeNumber, type RunOptions } from "@seqbayes/models";
import type { SequenceData, Weights } from "../core/api.js";
import { mapValues, takeRows, type Block } from "../core/block.js";
import { withCompiler, type Compiler } from "../core/compiler.js";
import type { ChainScoreOptions, SequenceScore } from "./api.js";
import { readFrames } from "./frame-law.js";
import { countFrames, latentNoise, longest, startState, stepInputs, weighStep } from "./sequence-network.js";
import type { Fitted, SequenceNetwork } from "./sequence-network.js";

/** Sequences are filtered side by side, up to this many particles in all. */
const MOST_ROWS = 2048;

type Scorer = (
  weights: Weights,
  sequences: readonly Float64Array[][],
  particles: number,
  random: Random,
  watch?: RunOptions,
) => Float64Array;

/** The log-likelihood of each standardised sequence, by a particle filter that resamples at every step. */
export function sequenceScorer(compiler: Compiler, network: SequenceNetwork): Scorer {
  const resample = createResampler("systematic");
  const step = compiler.forward((weights, inputs) => {
    const { state, logWeight } = weighStep(network, weights, inputs, inputs);
    return { ...state, logWeight };
  });
  return (weights, sequences, particles, random, watch = {}) => {
    const scores = new Float64Array(sequences.length);
    const [shares, chosen] = [new Float64Array(particles), new Int32Array(particles)];
    const size = Math.ceil(MOST_ROWS / particles);
    const progress = trackProgress(watch, "scoring", sequences.length);

    /** Adds to the scores from `first` on, and gives the rows that survive. */
    const select = ({ data }: Block, first: number, t: number): Int32Array => {
      const ancestors = new Int32Array(data.length);
      for (let at = 0, i = first; at < data.length; at += particles, i++) {
        shares.set(data.subarray(at, at + particles));
        const { logSum } = normalizeWeights(shares, shares);
        if (!Number.isFinite(logSum)) {
          throw new NumericalError(`the networks overflow at row ${t} of sequence ${i}; check its units`);
        }
        scores[i] += logSum - Math.log(particles);
        resample(chosen, shares, random);
        for (let k = 0; k < particles; k++) ancestors[at + k] = at + chosen[k];
      }
      return ancestors;
    };

    for (let first = 0; first < sequences.length; first += size) {
      const group = sequences.slice(first, first + size);
      const rows = group.flatMap((frames) => new Array<Float64Array[]>(particles).fill(frames));
      let state = startState(network, rows.length);
      for (let t = 0, end = longest(group); t < end; t++) {
        const noise = latentNoise(network, rows.length, random);
        const { logWeight, ...moved } = step(weights, { ...state, ...stepInputs(rows, t), ...noise });
        const ancestors = select(logWeight, first, t);
        state = mapValues(moved, (part) => takeRows(part, ancestors));
        watch.signal?.throwIfAborted();
      }
      progress(first + group.length);
    }
    return scores;
  };
}

/** Scores a user's sequences in their own units. */
export function scoreSequences(
  { network, weights }: Fitted,
  data: SequenceData,
  options: ChainScoreOptions,
): SequenceScore {
  const sequences = readFrames("score: data", data, network.law);
  const particles = wholeNumber("particles", options.particles ?? 100);
  const { random, seed } = resolveRandom(options);
  const exact = network.latent === 0;
  const logLikelihoods = withCompiler((compiler) =>
    sequenceScorer(compiler, network)(weights, sequences, exact ? 1 : particles, random, options),
  );
  const logScale = network.law.spread.map(Math.log);
  sequences.forEach((frames, i) => {
    for (const frame of frames) {
      for (let j = 0; j < frame.length; j++) if (!Number.isNaN(frame[j])) logLikelihoods[i] -= logScale[j];
    }
  });
  return {
    logLikelihood: logLikelihoods.reduce((sum, term) => sum + term),
    logLikelihoods,
    frames: countFrames(sequences),
    ...(!exact && seed !== undefined && { seed }),
  };
}
