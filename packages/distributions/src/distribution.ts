import type { MatrixLike } from "@seqbayes/linalg";
import type { Random } from "./random.js";

/** A probability law of numbers or of vectors. It is immutable. */
export interface Distribution<Value = number> {
  sample(random: Random): Value;
  /** The log density or log probability; -Infinity outside the support. */
  logDensity(value: Value): number;
}

/**
 * A law of numbers. NaN is a missing value, whose log density is 0. A law that has collapsed to a point, such
 * as a normal with sd 0, has log density 0 at that point and -Infinity elsewhere.
 */
export interface ScalarDistribution extends Distribution<number> {
  /** The name of its factory, such as "normal". */
  readonly family: string;
  /** Infinity when it diverges, and NaN when there is none, as for the Cauchy law. */
  readonly mean: number;
  /** Likewise. */
  readonly variance: number;
  /** The ends of the interval that holds every value. */
  readonly support: readonly [low: number, high: number];
  /** Whether every value is a whole number, so that `logDensity` is a log probability. */
  readonly discrete: boolean;
  /** Whether it is a point mass in the place of a density, or has one among its parts. */
  readonly singular: boolean;
  /** The probability of `value` or less. */
  cdf(value: number): number;
  /** The least value whose `cdf` reaches `probability`; the ends of the support at 0 and 1. */
  quantile(probability: number): number;
}

/** A law of vectors. A NaN coordinate is missing: `logDensity` is then that of the other coordinates. */
export interface VectorDistribution extends Distribution<ArrayLike<number>> {
  /** The name of its factory, such as "mvnormal". */
  readonly family: string;
  /** The number of coordinates. */
  readonly size: number;
  readonly mean: readonly number[];
  readonly covariance: readonly (readonly number[])[];
  /** Whether some coordinate is fixed by the others, or is a point mass in the place of a density. */
  readonly singular: boolean;
  sample(random: Random): number[];
  /** A draw as a pure function of `size` independent standard normals, where the law has such a form. */
  fromNoise?(noise: ArrayLike<number>): number[];
}

/** A law of symmetric positive definite matrices. */
export interface MatrixDistribution extends Distribution<MatrixLike> {
  /** The name of its factory, such as "wishart". */
  readonly family: string;
  /** The number of rows. */
  readonly size: number;
  readonly mean: readonly (readonly number[])[];
  /** Of each entry. */
  readonly variance: readonly (readonly number[])[];
  sample(random: Random): number[][];
}
