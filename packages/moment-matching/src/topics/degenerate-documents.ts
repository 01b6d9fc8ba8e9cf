import { type DocumentModel, type DocumentSettings, LEAST_CONCENTRATION } from "./document-model.js";

/**
 * The degenerate Dirichlet model: given k topics, a document's weights are Dirichlet on the first k entries of
 * one vector. Equations 10 to 13 of Hsu and Poupart (2016) reduce to sums over prefixes and suffixes, in O(topics).
 */
export function degenerateDocuments({ topics, documentPrior, precision }: DocumentSettings): DocumentModel {
  const [responsibilities, likelihoods, prefixes, means] = [0, 0, 0, 0].map(() => new Float64Array(topics));
  const pooled = precision === "pooled";

  function step(alpha: Float64Array, word: Float64Array, counts: Float64Array): number {
    let total = 0;
    let weighted = 0;
    let evidence = 0;
    for (let k = 0; k < topics; k++) {
      total += alpha[k];
      weighted += alpha[k] * word[k];
      prefixes[k] = total;
      likelihoods[k] = weighted / total;
      evidence += counts[k] * likelihoods[k];
    }

    // Topic t takes part in every count from t + 1 up, so these sums run downwards.
    let share = 0;
    let meanOfOthers = 0;
    let meanOfOwn = 0;
    let squareOfOthers = 0;
    let squareOfOwn = 0;
    let product = 0;
    let spread = 0;
    for (let t = topics - 1; t >= 0; t--) {
      if (counts[t] > 0) {
        const prefix = prefixes[t];
        const twice = counts[t] / (evidence * prefix * (prefix + 1) * (prefix + 2));
        const once = twice * (prefix + 2);
        share += once * (prefix + 1);
        meanOfOthers += once * prefix * likelihoods[t];
        meanOfOwn += once;
        squareOfOthers += twice * prefix * likelihoods[t];
        squareOfOwn += 2 * twice;
      }
      responsibilities[t] = alpha[t] * word[t] * share;
      const mean = alpha[t] * (meanOfOthers + word[t] * meanOfOwn);
      means[t] = mean;
      // The coordinate rule reads the second topic: the first has no variance once one topic is certain.
      if (pooled || t === 1) {
        const square = alpha[t] * (alpha[t] + 1) * (squareOfOthers + word[t] * squareOfOwn);
        product += mean - square;
        spread += square - mean * mean;
      }
    }

    // Below this, the pooled sums hold only the rounding of the first topic's terms.
    const noise = pooled ? 1e-13 : 0;
    if (product > noise && spread > noise) {
      const matched = product / spread;
      for (let t = 0; t < topics; t++) alpha[t] = Math.max(means[t] * matched, LEAST_CONCENTRATION);
    }
    return evidence;
  }

  function mix(alpha: Float64Array, counts: Float64Array): Float64Array {
    const weights = new Float64Array(topics);
    for (let k = 0, total = 0; k < topics; k++) weights[k] = total += alpha[k];
    for (let t = topics - 1, share = 0; t >= 0; t--) {
      share += counts[t] / weights[t];
      weights[t] = alpha[t] * share;
    }
    return weights;
  }

  return {
    responsibilities,
    likelihoods,
    open: () => new Float64Array(topics).fill(documentPrior),
    step,
    mix,
  };
}
