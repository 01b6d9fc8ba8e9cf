import { projectDirichlet } from "../dirichlet/project.js";
import { sumOf } from "../core/read-numbers.js";
import {
  type DocumentModel,
  type DocumentSettings,
  LEAST_CONCENTRATION,
  shareOut,
} from "./document-model.js";
import { NEGLIGIBLE } from "./word-table.js";

/** Where the k + 1 entries of row k begin. */
const rowStart = (k: number): number => (k * (k + 1)) / 2;

/**
 * The triangular Dirichlet model (Hsu and Poupart, 2016): a document has its own Dirichlet law for each number
 * of topics. A row of zeros stands for the prior, which costs O(1), so a token costs O(topics²) only while many
 * counts are plausible.
 */
export function triangularDocuments({ topics, documentPrior, precision }: DocumentSettings): DocumentModel {
  const [responsibilities, likelihoods, shares] = [0, 0, 0].map(() => new Float64Array(topics));

  function step(rows: Float64Array, word: Float64Array, counts: Float64Array): number {
    let evidence = 0;
    for (let k = 0, prefix = 0; k < topics; k++) {
      prefix += word[k];
      const start = rowStart(k);
      likelihoods[k] = rows[start] === 0 ? prefix / (k + 1) : shareOut(shares, rows, start, k + 1, word);
      evidence += counts[k] * likelihoods[k];
    }
    responsibilities.fill(0);
    for (let k = 0; k < topics; k++) {
      const gate = Math.min((counts[k] * likelihoods[k]) / evidence, 1);
      if (gate < NEGLIGIBLE) continue;
      const start = rowStart(k);
      if (rows[start] === 0) rows.fill(documentPrior, start, start + k + 1);
      shareOut(shares, rows, start, k + 1, word);
      projectDirichlet(rows, shares, gate, precision, start, k + 1);
      for (let t = 0; t <= k; t++) {
        responsibilities[t] += gate * shares[t];
        if (rows[start + t] < LEAST_CONCENTRATION) rows[start + t] = LEAST_CONCENTRATION;
      }
    }
    return evidence;
  }

  function mix(rows: Float64Array, counts: Float64Array): Float64Array {
    const weights = new Float64Array(topics);
    counts.forEach((probability, k) => {
      if (probability === 0) return;
      const row = rows.subarray(rowStart(k), rowStart(k + 1));
      const total = sumOf(row);
      for (let t = 0; t <= k; t++) weights[t] += probability * (total === 0 ? 1 / (k + 1) : row[t] / total);
    });
    return weights;
  }

  return { responsibilities, likelihoods, open: () => new Float64Array(rowStart(topics)), step, mix };
}
