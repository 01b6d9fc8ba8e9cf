import { finite, positive } from "../check.js";
import type { ScalarDistribution } from "../distribution.js";
import { type Family, isPositive, Law } from "../family.js";
import type { Random } from "../random.js";
import { logBeta } from "../special/beta.js";
import { incompleteBeta, inverseIncompleteBeta } from "../special/incomplete-beta.js";
import { logOnePlusSquare } from "./cauchy.js";
import { drawGamma } from "./draw-gamma.js";

/** Student's t law with `df` degrees of freedom, shifted and scaled. Its variance is scale² df / (df - 2). */
export function student(df: number, location: number, scale: number): ScalarDistribution {
  return new Law(
    STUDENT,
    positive("student", "df", df),
    finite("student", "location", location),
    positive("student", "scale", scale),
  );
}

export function drawStudent(random: Random, df: number, location: number, scale: number): number {
  if (!isPositive(scale)) return NaN;
  return location + (scale * random.normal()) / Math.sqrt(drawGamma(random, df / 2, df / 2));
}

export function studentLogDensity(value: number, df: number, location: number, scale: number): number {
  if (!(isPositive(df) && isPositive(scale))) return NaN;
  const width = scale * Math.sqrt(df);
  return (
    (-(df + 1) / 2) * logOnePlusSquare((value - location) / width) - Math.log(width) - logBeta(df / 2, 0.5)
  );
}

export function studentQuantile(probability: number, df: number, location: number, scale: number): number {
  if (!(isPositive(df) && isPositive(scale))) return NaN;
  const tails = 2 * Math.min(probability, 1 - probability);
  // t² / df = share / (1 - share). Whichever of the two is small is solved for, to keep its digits.
  const share = inverseIncompleteBeta(tails, 0.5, df / 2, "upper");
  const rest = share < 0.9 ? 1 - share : inverseIncompleteBeta(tails, df / 2, 0.5);
  return location + Math.sign(probability - 0.5) * scale * Math.sqrt((df * share) / rest);
}

function studentCdf(value: number, df: number, location: number, scale: number): number {
  const square = ((value - location) / scale) ** 2;
  const tails =
    square < df
      ? incompleteBeta(square / (df + square), 0.5, df / 2, "upper")
      : incompleteBeta(df / (df + square), df / 2, 0.5);
  return value < location ? tails / 2 : 1 - tails / 2;
}

const STUDENT: Family = {
  name: "student",
  draw: drawStudent,
  logDensity: studentLogDensity,
  cdf: studentCdf,
  quantile: studentQuantile,
  mean: (df, location) => (df > 1 ? location : NaN),
  variance: (df, _, scale) => (df > 2 ? (scale ** 2 * df) / (df - 2) : df > 1 ? Infinity : NaN),
};
