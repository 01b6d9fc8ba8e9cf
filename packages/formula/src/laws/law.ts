import type { Distribution, Random } from "@seqbayes/distributions";
import type { ElementFunction } from "@seqbayes/linalg";
import type { Term } from "../terms/term.js";

/** The entries of each argument, row by row. */
export type Arguments = readonly (readonly Term[])[];

/** A condition on an argument, with the words for its failure: "the sd … must be 0 or more, but is -1". */
export interface Requirement {
  readonly subject: string;
  readonly values: readonly Term[];
  /** 1 when it is met. */
  readonly holds: Term;
  readonly must: string;
  /** Whether the form of the argument proves it, for parameters inside their supports. */
  readonly assured?: boolean;
}

/** A law that has no short formula in normal or uniform numbers. */
export interface OwnSampler {
  draw(random: Random, a: number, b: number, c: number): number;
  /** Takes the probability, then the arguments. */
  readonly quantile: ElementFunction;
}

/** Hands out independent random numbers as terms. */
export interface Noise {
  normal(): Term;
  uniform(): Term;
  drawn(sampler: OwnSampler, args: readonly Term[]): Term;
}

export interface LawMoments {
  readonly mean: readonly Term[];
  readonly covariance: readonly Term[];
  /** What they need in order to exist. */
  readonly requirements?: readonly Requirement[];
}

/** The formulas of a law at given arguments. */
export interface Formulas {
  requirements(): Requirement[];
  /** @param present For a law of vectors: 1 for each entry that is not missing. Default: all. */
  logDensity(value: readonly Term[], present?: readonly Term[]): Term;
  /** 1 where the law has collapsed and so has no density. */
  singular?(): Term;
  /** What the density needs beyond {@link requirements}. */
  densityRequirements?(value: readonly Term[]): Requirement[];
  /** The probability of a value, for the laws that a finite state may have. */
  probability?(value: Term): Term;
  /** An upper bound on the log density. */
  peak(): Term;
  draw(noise: Noise): Term[];
  moments(): LawMoments;
}

/** A law of the language. */
export interface Law {
  readonly name: string;
  /** With the number of axes of each: 0 for a number, 1 for a vector, 2 for a matrix. */
  readonly parameters: Readonly<Record<string, number>>;
  /** The first argument of a Gaussian law is its mean. A point mass counts as Gaussian. */
  readonly family: "gaussian" | "continuous" | "discrete";
  /** Whether a value is a vector as long as the first argument. */
  readonly vector?: boolean;
  readonly period?: number;
  categories?(args: Arguments): number;
  /** The law as a parameter's prior. */
  prior?(args: readonly number[][]): Distribution<number> | Distribution<ArrayLike<number>>;
  at(args: Arguments): Formulas;
}
