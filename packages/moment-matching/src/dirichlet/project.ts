/**
 * A Dirichlet law has one precision, so it can keep every mean but only one second moment: that of the first
 * entry (`"coordinate"`, as Hsu and Poupart have it), or the sum of all the variances (`"pooled"`, which does
 * not depend on the order of the entries). The two agree for a beta law.
 */
export type PrecisionRule = "pooled" | "coordinate";

export const PRECISION_RULES: readonly PrecisionRule[] = ["pooled", "coordinate"];

/**
 * Replaces `alpha`, in place, by the Dirichlet law with the moments of
 * (1 - gate) Dir(alpha) + gate Σ_t responsibilities[t] Dir(alpha + unit_t).
 *
 * It reads `length` responsibilities, which sum to 1, and as many entries of `alpha` from `offset`. It checks
 * nothing and allocates nothing.
 */
export function projectDirichlet(
  alpha: Float64Array,
  responsibilities: Float64Array,
  gate = 1,
  rule: PrecisionRule = "pooled",
  offset = 0,
  length = alpha.length - offset,
): void {
  if (length < 2 || gate === 0) return;
  // The rest of the largest entry is summed, since a subtraction from the total could lose all of it.
  let lead = 0;
  if (rule === "pooled")
    for (let t = 1; t < length; t++) if (alpha[offset + t] > alpha[offset + lead]) lead = t;
  let rest = 0;
  let miss = 0;
  for (let t = 0; t < length; t++) {
    if (t === lead) continue;
    rest += alpha[offset + t];
    miss += responsibilities[t];
  }
  const leading = alpha[offset + lead];
  const total = leading + rest;
  let products = leading * rest;
  let crossings = responsibilities[lead] * rest + miss * leading;
  let doubts = responsibilities[lead] * miss;
  let shifts = (responsibilities[lead] * rest - miss * leading) ** 2;
  for (let t = 0; rule === "pooled" && t < length; t++) {
    if (t === lead) continue;
    const own = alpha[offset + t];
    const hit = responsibilities[t];
    const shift = hit * total - own;
    products += own * (total - own);
    crossings += hit * (total - own) + (1 - hit) * own;
    doubts += hit * (1 - hit);
    shifts += shift * shift;
  }
  const precision = matchedPrecision(total, gate, products, crossings, doubts, shifts);
  const added = (precision * gate) / (total + 1);
  const kept = (precision * (1 - gate)) / total + added;
  for (let t = 0; t < length; t++) alpha[offset + t] = kept * alpha[offset + t] + added * responsibilities[t];
}

/**
 * The precision E[θ(1 - θ)] / Var θ of the projection, from sums of positive terms: E[θ²] - E[θ]² has no correct
 * digit left after 1e8 observations. For an entry a of the total A, with responsibility ρ, the terms to sum over
 * the matched entries are `products` a(A - a), `crossings` ρ(A - a) + (1 - ρ)a, `doubts` ρ(1 - ρ) and `shifts` (ρA - a)².
 */
export function matchedPrecision(
  total: number,
  gate: number,
  products: number,
  crossings: number,
  doubts: number,
  shifts: number,
): number {
  const inverse = 1 / total;
  const before = (1 - gate) * products * inverse;
  const after = (gate * (products + crossings)) / (total + 2);
  const spread =
    (before * (total + 1) + gate * (1 - gate) * shifts * inverse) * inverse + after + gate * doubts;
  const precision = ((total + 1) * (before + after)) / spread;
  return precision > 0 && precision < Infinity ? precision : total + gate;
}
