import { constant, stack, zeros, type Tensor } from "../core/tensor.js";

/**
 * The increasing map P(u) = c + ∫₀ᵘ (floor + Σₛ (Σₗ a[s, l] vˡ)²) dv, continued along its tangent beyond
 * ±`bound`. Without that, stacked maps overflow: their degrees multiply. With tₗ = a[s, l] uˡ, each square
 * integrates to u Σₗₘ tₗ tₘ / (l + m + 1). The coefficients are listed as c, a[0, ·], a[1, ·], ….
 */
export type PolynomialShape = {
  readonly squares: number;
  readonly degree: number;
  readonly bound: number;
  readonly floor: number;
};

/** P(u) and P'(u). */
export function polynomialMap(
  { squares, degree, bound, floor }: PolynomialShape,
  coefficients: Float64Array,
  u: number,
): { value: number; slope: number } {
  const inner = Math.min(Math.max(u, -bound), bound);
  let [slope, meanSlope] = [floor, floor];
  for (let s = 0, at = 1; s < squares; s++, at += degree + 1) {
    let sum = 0;
    for (let l = 0, power = 1; l <= degree; l++, power *= inner) {
      const term = coefficients[at + l] * power;
      sum += term;
      for (let m = 0, other = 1; m <= degree; m++, other *= inner) {
        meanSlope += (term * coefficients[at + m] * other) / (l + m + 1);
      }
    }
    slope += sum * sum;
  }
  return { value: coefficients[0] + inner * meanSlope + (u - inner) * slope, slope };
}

/** The u at which P(u) is `target`, by Newton's method inside a shrinking bracket. */
export function invertPolynomialMap(
  shape: PolynomialShape,
  coefficients: Float64Array,
  target: number,
): number {
  let [low, high] = [-shape.bound, shape.bound];
  for (const end of [low, high]) {
    const { value, slope } = polynomialMap(shape, coefficients, end);
    if ((target - value) * end >= 0) return end + (target - value) / slope;
  }
  let u = 0;
  for (let round = 0; round < 100; round++) {
    const { value, slope } = polynomialMap(shape, coefficients, u);
    const next = u - (value - target) / slope;
    if (Math.abs(next - u) < 1e-13) return next;
    if (value < target) low = u;
    else high = u;
    u = next > low && next < high && round % 8 < 7 ? next : (low + high) / 2;
  }
  return u;
}

/** {@link polynomialMap} for `u` of shape [count] and coefficients of shape [count, ·]. */
export function tracedPolynomialMap(
  { squares, degree, bound, floor }: PolynomialShape,
  coefficients: Tensor,
  u: Tensor,
): { value: Tensor; slope: Tensor } {
  const size = degree + 1;
  const inner = u.maximum(-bound).minimum(bound);
  const powers = [zeros(u.shape).add(1)];
  for (let l = 0; l < degree; l++) powers.push(powers[l].mul(inner));
  const terms = coefficients
    .slice(1, 1, 1 + squares * size)
    .reshape([-1, squares, size])
    .mul(stack(powers, 1).reshape([-1, 1, size]));
  const shares = Array.from(
    { length: size * size },
    (_, at) => 1 / (Math.floor(at / size) + (at % size) + 1),
  );
  const slope = terms.sum(2).square().sum(1).add(floor);
  const meanSlope = terms
    .matmul(constant(shares, [size, size]))
    .mul(terms)
    .sum([1, 2])
    .add(floor);
  const shift = coefficients.slice(1, 0, 1).reshape([-1]);
  return { value: shift.add(inner.mul(meanSlope)).add(u.sub(inner).mul(slope)), slope };
}
