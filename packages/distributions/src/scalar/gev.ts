import { finite, positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, isPositive, Law } from "../family.js";
import { logGamma } from "../special/gamma.js";

/**
 * The generalised extreme value law, with cdf exp(-(1 + shape z)^(-1 / shape)) at z = (x - location) / scale.
 * A positive shape gives a heavy upper tail, and 0 the Gumbel law. SciPy's `c` is minus this shape.
 */
export function gev(location: number, scale: number, shape: number): ScalarDistribution {
  return new Law(
    GEV,
    finite("gev", "location", location),
    positive("gev", "scale", scale),
    finite("gev", "shape", shape),
  );
}

export function gevLogDensity(value: number, location: number, scale: number, shape: number): number {
  if (!isPositive(scale)) return NaN;
  const z = (value - location) / scale;
  if (shape * z <= -1) return -Infinity;
  const gumbel = toGumbel(z, shape);
  return -(1 + shape) * gumbel - Math.exp(-gumbel) - Math.log(scale);
}

export function gevQuantile(probability: number, location: number, scale: number, shape: number): number {
  if (!isPositive(scale)) return NaN;
  const gumbel = -Math.log(-Math.log(probability));
  return location + scale * (shape === 0 ? gumbel : Math.expm1(shape * gumbel) / shape);
}

function toGumbel(z: number, shape: number): number {
  return shape === 0 ? z : Math.log1p(Math.max(shape * z, -1)) / shape;
}

const EULER = 0.5772156649015329;
/** ζ(2), ζ(3), …, ζ(9). */
const ZETA = [
  1.6449340668482264, 1.2020569031595942, 1.0823232337111381, 1.03692775514337, 1.0173430619844492,
  1.008349277381923, 1.0040773561979444, 1.0020083928260821,
];

/** (log Γ(1 - x) - γ x) / x², by its series near 0, where the two terms cancel. */
function curvature(x: number): number {
  if (Math.abs(x) > 0.02) return (logGamma(1 - x) - EULER * x) / x ** 2;
  return ZETA.reduceRight((total, zeta, k) => total * x + zeta / (k + 2), 0);
}

/** (exp(x y) - 1) / x, which is y at x = 0. */
function growth(x: number, y: number): number {
  return x === 0 ? y : Math.expm1(x * y) / x;
}

const GEV: Family = {
  name: "gev",
  draw: (random, location, scale, shape) => gevQuantile(random.uniform(), location, scale, shape),
  logDensity: gevLogDensity,
  cdf: (value, location, scale, shape) => Math.exp(-Math.exp(-toGumbel((value - location) / scale, shape))),
  quantile: gevQuantile,
  mean: (location, scale, shape) =>
    shape < 1 ? location + scale * growth(shape, EULER + shape * curvature(shape)) : Infinity,
  variance(_, scale, shape) {
    if (shape >= 0.5) return Infinity;
    const spread = growth(shape ** 2, 4 * curvature(2 * shape) - 2 * curvature(shape));
    return scale ** 2 * Math.exp(2 * logGamma(1 - shape)) * spread;
  },
  support: (location, scale, shape) => [
    shape > 0 ? location - scale / shape : -Infinity,
    shape < 0 ? location - scale / shape : Infinity,
  ],
};
