import { type PrecisionRule, projectDirichlet } from "../dirichlet/project.js";
import { sumOf } from "../core/read-numbers.js";

/** What the three topic models differ in: the law of one document's topic weights. */
export interface DocumentModel {
  /** After a step, the probability that the token came from each topic. */
  readonly responsibilities: Float64Array;
  /** After a step, the probability of the token under each number of topics that the model allows. */
  readonly likelihoods: Float64Array;
  /** The state of a document before its first token. */
  open(): Float64Array;
  /**
   * Takes one token into a document's state, and returns its predictive probability.
   * @param word The probability of the token's word in each topic.
   * @param counts The probability of 1, 2, … topics.
   */
  step(state: Float64Array, word: Float64Array, counts: Float64Array): number;
  /** The expected weight of each topic in the document. */
  mix(state: Float64Array, counts: Float64Array): Float64Array;
}

/** What every document model is built from. */
export interface DocumentSettings {
  readonly topics: number;
  readonly documentPrior: number;
  readonly precision: PrecisionRule;
}

/** No concentration falls below this, so that a topic can come back into a document. */
export const LEAST_CONCENTRATION = 1e-20;

/** Latent Dirichlet allocation: one Dirichlet law over a fixed number of topics. */
export function fixedDocuments({ topics, documentPrior, precision }: DocumentSettings): DocumentModel {
  const responsibilities = new Float64Array(topics);
  const likelihoods = new Float64Array(topics);
  return {
    responsibilities,
    likelihoods,
    open: () => new Float64Array(topics).fill(documentPrior),
    step(alpha, word) {
      const evidence = shareOut(responsibilities, alpha, 0, topics, word);
      projectDirichlet(alpha, responsibilities, 1, precision);
      for (let t = 0; t < topics; t++) if (alpha[t] < LEAST_CONCENTRATION) alpha[t] = LEAST_CONCENTRATION;
      likelihoods[topics - 1] = evidence;
      return evidence;
    },
    mix(alpha) {
      const total = sumOf(alpha);
      return alpha.map((value) => value / total);
    },
  };
}

/** Shares a token among the topics of the Dirichlet law at `offset`, and returns its probability. */
export function shareOut(
  out: Float64Array,
  alpha: Float64Array,
  offset: number,
  length: number,
  word: Float64Array,
): number {
  let total = 0;
  let weighted = 0;
  for (let t = 0; t < length; t++) {
    out[t] = alpha[offset + t] * word[t];
    total += alpha[offset + t];
    weighted += out[t];
  }
  const inverse = 1 / weighted;
  for (let t = 0; t < length; t++) out[t] *= inverse;
  return weighted / total;
}
