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
  let product = meanProduct(leading, rest, gate, responsibilities[lead], miss);
  let spread = variance(leading, rest, gate, responsibilities[lead], miss);
  for (let t = 0; rule === "pooled" && t < length; t++) {
    if (t === lead) continue;
    const own = alpha[offset + t];
    const hit = responsibilities[t];
    product += meanProduct(own, total - own, gate, hit, 1 - hit);
    spread += variance(own, total - own, gate, hit, 1 - hit);
  }
  const precision = spread > 0 && product > 0 ? product / spread : total + gate;
  const added = (precision * gate) / (total + 1);
  const kept = (precision * (1 - gate)) / total + added;
  for (let t = 0; t < length; t++) alpha[offset + t] = kept * alpha[offset + t] + added * responsibilities[t];
}

/** The precision of the beta law with the moments of one entry, which has `own` against `rest`. */
export function matchedPrecision(own: number, rest: number, gate: number, hit: number, miss: number): number {
  return meanProduct(own, rest, gate, hit, miss) / variance(own, rest, gate, hit, miss);
}

// The precision of a Dirichlet law is E[θ(1 - θ)] / Var θ for any entry θ. Both are written as sums of positive
// terms: E[θ²] - E[θ]² has no correct digit left after 1e8 observations.

function meanProduct(own: number, rest: number, gate: number, hit: number, miss: number): number {
  const total = own + rest;
  const before = (own * rest) / total;
  const after = (own * rest + hit * rest + miss * own) / (total + 2);
  return ((1 - gate) * before + gate * after) / (total + 1);
}

function variance(own: number, rest: number, gate: number, hit: number, miss: number): number {
  const total = own + rest;
  const before = (own * rest * (total + 1)) / (total * total);
  const after = (own * rest + hit * rest + miss * own) / (total + 2) + hit * miss;
  const shift = (hit * rest - miss * own) / total;
  return (
    ((1 - gate) * before + gate * after + gate * (1 - gate) * shift * shift) / ((total + 1) * (total + 1))
  );
}
