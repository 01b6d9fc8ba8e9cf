/** From here on the asymptotic series reaches full precision before its terms start to grow. */
const LARGE = 20;

/** log I₀(x), of the modified Bessel function of the first kind. It never overflows. */
export function logBesselI0(x: number): number {
  const size = Math.abs(x);
  return size < LARGE ? Math.log1p(seriesTail(0, size)) : size + Math.log(scaledBessel(0, size));
}

/** I₁(x) / I₀(x): the derivative of {@link logBesselI0}, and the mean cosine of a von Mises angle. */
export function besselRatio(x: number): number {
  const size = Math.abs(x);
  return Math.sign(x) * (size === Infinity ? 1 : scaledBessel(1, size) / scaledBessel(0, size));
}

/** exp(-x) I(x) for x ≥ 0: Abramowitz and Stegun, "Handbook of Mathematical Functions", 1964, 9.6.10 and 9.7.1. */
export function scaledBessel(order: 0 | 1, x: number): number {
  if (x < LARGE) return Math.exp(-x) * (x / 2) ** order * (1 + seriesTail(order, x));
  let total = 1;
  for (let k = 1, term = 1; Math.abs(term) > 1e-17; k++) {
    term *= ((2 * k - 1) ** 2 - 4 * order) / (8 * k * x);
    total += term;
  }
  return total / Math.sqrt(2 * Math.PI * x);
}

/** The power series after its leading 1. */
function seriesTail(order: number, x: number): number {
  let total = 0;
  for (let k = 1, term = 1; term > 1e-17 * total; k++) {
    term *= (x * x) / (4 * k * (k + order));
    total += term;
  }
  return total;
}
