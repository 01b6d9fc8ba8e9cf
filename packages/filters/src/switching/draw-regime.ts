/**
 * Picks a regime for one parent, in proportion to `weights`, which has one run of `count` parents per regime.
 * They sum to 1 for each parent, and `point` is uniform. It never picks a weight of zero, unless all are.
 */
export function pickRegime(weights: Float64Array, count: number, parent: number, point: number): number {
  let chosen = 0;
  for (let regime = 0, at = parent; at < weights.length && point >= 0; regime++, at += count) {
    if (weights[at] > 0) chosen = regime;
    point -= weights[at];
  }
  return chosen;
}

/**
 * Writes the probability of each regime given one parent, from log weights in the same layout as `shares`.
 * @returns the log of the parent's total weight.
 */
export function shareRegimes(
  shares: Float64Array,
  logWeights: Float64Array,
  count: number,
  parent: number,
): number {
  let largest = -Infinity;
  for (let at = parent; at < shares.length; at += count) largest = Math.max(largest, logWeights[at]);
  let total = 0;
  for (let at = parent; at < shares.length; at += count) {
    total += shares[at] = largest === -Infinity ? 0 : Math.exp(logWeights[at] - largest);
  }
  if (total > 0) for (let at = parent; at < shares.length; at += count) shares[at] /= total;
  return largest + Math.log(total);
}
