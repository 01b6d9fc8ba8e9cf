/** The least number in [low, high], both finite, at which a rising `cdf` reaches `probability`. */
export function bisectQuantile(
  cdf: (value: number) => number,
  probability: number,
  low: number,
  high: number,
): number {
  if (cdf(low) >= probability) return low;
  for (let middle = low / 2 + high / 2; middle > low && middle < high; middle = low / 2 + high / 2) {
    if (cdf(middle) >= probability) high = middle;
    else low = middle;
  }
  return high;
}

/** The least count at which `cdf` reaches `probability`, by strides that double from a guess and then halve. */
export function countQuantile(
  cdf: (count: number, a: number, b: number) => number,
  probability: number,
  guess: number,
  a: number,
  b: number,
): number {
  if (!Number.isFinite(guess)) return NaN;
  let high = Math.max(0, Math.round(guess));
  let low = high - 1;
  for (let stride = 1; cdf(high, a, b) < probability; stride *= 2) {
    low = high;
    high += stride;
  }
  for (let stride = 1; low >= 0 && cdf(low, a, b) >= probability; stride *= 2) {
    high = low;
    low = Math.max(-1, low - stride);
  }
  for (;;) {
    const middle = Math.floor((low + high) / 2);
    if (!(middle > low && middle < high)) return high;
    if (cdf(middle, a, b) >= probability) high = middle;
    else low = middle;
  }
}

const NODES = [-0.906179845938664, -0.5384693101056831, 0, 0.5384693101056831, 0.906179845938664];
const WEIGHTS = [
  0.23692688505618908, 0.47862867049936647, 0.5688888888888889, 0.47862867049936647, 0.23692688505618908,
];
const PANELS = 48;

/** Five-point Gauss-Legendre panels: good to 13 digits for a smooth function that falls by up to exp(-40). */
export function integrate(integrand: (x: number) => number, low: number, high: number): number {
  const half = (high - low) / (2 * PANELS);
  let total = 0;
  for (let panel = 0; panel < PANELS; panel++) {
    for (let k = 0; k < 5; k++) total += WEIGHTS[k] * integrand(low + half * (2 * panel + 1 + NODES[k]));
  }
  return total * half;
}
