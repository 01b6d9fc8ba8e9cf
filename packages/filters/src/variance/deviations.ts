/**
 * Each particle's pull on a weighted mean: its distance from it, or 0 for a particle of no weight. On a circle of
 * the given period, the pull on the circular mean is the sine of that distance over the mean cosine.
 */
export function deviations(
  out: Float64Array,
  values: Float64Array,
  weights: Float64Array,
  mean: number,
  period?: number,
): void {
  for (let i = 0; i < out.length; i++) out[i] = weights[i] > 0 ? values[i] - mean : 0;
  if (period === undefined) return;
  const toRadians = (2 * Math.PI) / period;
  let cosine = 0;
  for (let i = 0; i < out.length; i++) cosine += weights[i] * Math.cos(out[i] * toRadians);
  for (let i = 0; i < out.length; i++) out[i] = Math.sin(out[i] * toRadians) / (cosine * toRadians);
}
