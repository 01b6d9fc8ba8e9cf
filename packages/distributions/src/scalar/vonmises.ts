import { finite, notNegative } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, Law } from "../family.js";
import type { Random } from "../random.js";
import { scaledBessel } from "../special/bessel.js";
import { bisectQuantile, integrate } from "../special/numerics.js";

/**
 * The von Mises law of an angle in radians. Its density has period 2π. Its draws, cdf, quantiles and variance
 * are those of the angle taken within π of `mean`. A concentration of 0 makes it uniform.
 */
export function vonmises(mean: number, concentration: number): ScalarDistribution {
  return new Law(
    VONMISES,
    finite("vonmises", "mean", mean),
    notNegative("vonmises", "concentration", concentration),
  );
}

/**
 * Rejection from a wrapped Cauchy law, as in Best and Fisher, "Efficient Simulation of the von Mises
 * Distribution", 1979. It is written in half angles, so that no concentration loses precision.
 */
export function drawVonmises(random: Random, mean: number, concentration: number): number {
  if (!isConcentration(concentration)) return NaN;
  const b = 0.5 / (concentration + Math.hypot(concentration, 0.5));
  for (;;) {
    const tangent = Math.sqrt(b) * Math.tan(Math.PI * (random.uniform() - 0.5));
    const c = (1 + b) / 2 + concentration * ((2 * tangent ** 2) / (1 + tangent ** 2));
    if (random.uniform() <= c * Math.exp(1 - c)) return mean + 2 * Math.atan(tangent);
  }
}

export function vonmisesLogDensity(value: number, mean: number, concentration: number): number {
  if (!isConcentration(concentration)) return NaN;
  return logShape(value - mean, concentration) - Math.log(area(concentration));
}

export function vonmisesQuantile(probability: number, mean: number, concentration: number): number {
  if (!(isConcentration(concentration) && probability >= 0 && probability <= 1)) return NaN;
  if (probability === 0.5) return mean;
  const tail = Math.min(probability, 1 - probability);
  const below = bisectQuantile((angle) => beyond(-angle, concentration), tail, -Math.PI, 0);
  return probability < 0.5 ? mean + below : mean - below;
}

function isConcentration(value: number): boolean {
  return value >= 0 && value < Infinity;
}

function logShape(angle: number, concentration: number): number {
  return -2 * concentration * Math.sin(angle / 2) ** 2;
}

function area(concentration: number): number {
  return 2 * Math.PI * scaledBessel(0, concentration);
}

/** The integral of angle^power times the density, from `start` to π or until the density has fallen by exp(-40). */
function beyond(start: number, concentration: number, power = 0): number {
  const end = 2 * Math.asin(Math.sqrt(Math.min(1, Math.sin(start / 2) ** 2 + 20 / concentration)));
  const integral = integrate(
    (angle) => angle ** power * Math.exp(logShape(angle, concentration)),
    start,
    end,
  );
  return Math.max(0, integral / area(concentration));
}

const VONMISES: Family = {
  name: "vonmises",
  draw: drawVonmises,
  logDensity: vonmisesLogDensity,
  cdf: (value, mean, concentration) =>
    value < mean ? beyond(mean - value, concentration) : 1 - beyond(value - mean, concentration),
  quantile: vonmisesQuantile,
  mean: (mean) => mean,
  variance: (_, concentration) => 2 * beyond(0, concentration, 2),
  support: (mean) => [mean - Math.PI, mean + Math.PI],
};
