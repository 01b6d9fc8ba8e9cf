import { coordinate, probability as checkProbability } from "./check.js";
import type { ScalarDistribution } from "./distribution.js";
import type { Random } from "./random.js";

type Formula<Arguments extends unknown[], Result = number> = (...args: Arguments) => Result;

/** The formulas of a family of laws of numbers. Each ends with the family's own arguments: up to three. */
export interface Family<A = number, B = number, C = number> {
  readonly name: string;
  readonly discrete?: boolean;
  readonly draw: Formula<[Random, A, B, C]>;
  readonly logDensity: Formula<[number, A, B, C]>;
  /** Called only from the low end of the support to just short of the high end, and at finite values. */
  readonly cdf: Formula<[number, A, B, C]>;
  /** Called only strictly between 0 and 1. */
  readonly quantile: Formula<[number, A, B, C]>;
  readonly mean: Formula<[A, B, C]>;
  readonly variance: Formula<[A, B, C]>;
  /** Default: the whole line. */
  readonly support?: Formula<[A, B, C], readonly [number, number]>;
  /** Default: never. */
  readonly singular?: Formula<[A, B, C], boolean>;
}

/** A family at checked arguments. It is one small object, since a model may make one for every particle. */
export class Law<A = number, B = number, C = number> implements ScalarDistribution {
  private readonly formulas: Family<A, B, C>;
  private readonly a: A;
  private readonly b: B;
  private readonly c: C;

  constructor(formulas: Family<A, B, C>, a: A, b?: B, c?: C) {
    this.formulas = formulas;
    this.a = a;
    this.b = b as B;
    this.c = c as C;
  }

  get family(): string {
    return this.formulas.name;
  }

  get mean(): number {
    return this.formulas.mean(this.a, this.b, this.c);
  }

  get variance(): number {
    return this.formulas.variance(this.a, this.b, this.c);
  }

  get support(): readonly [number, number] {
    return this.formulas.support?.(this.a, this.b, this.c) ?? [-Infinity, Infinity];
  }

  get discrete(): boolean {
    return this.formulas.discrete ?? false;
  }

  get singular(): boolean {
    return this.formulas.singular?.(this.a, this.b, this.c) ?? false;
  }

  sample(random: Random): number {
    return this.formulas.draw(random, this.a, this.b, this.c);
  }

  logDensity(value: number): number {
    if (Number.isFinite(value)) return this.formulas.logDensity(value, this.a, this.b, this.c);
    return Number.isNaN(coordinate(this.family, value)) ? 0 : -Infinity;
  }

  cdf(value: number): number {
    if (Number.isNaN(coordinate(this.family, value))) return NaN;
    const [low, high] = this.support;
    if (value >= high) return 1;
    if (value < low || value === -Infinity) return 0;
    return this.formulas.cdf(this.discrete ? Math.floor(value) : value, this.a, this.b, this.c);
  }

  quantile(probability: number): number {
    checkProbability(this.family, "the probability", probability);
    if (probability === 0 || probability === 1) return this.support[probability];
    return this.formulas.quantile(probability, this.a, this.b, this.c);
  }
}

/** The support of a law of positive numbers or of counts. */
export function halfLine(): readonly [number, number] {
  return [0, Infinity];
}

/** The log density of a point mass. */
export function pointLogDensity(value: number, point: number): number {
  return Number.isNaN(value - point) ? NaN : value === point ? 0 : -Infinity;
}

/** Whether an argument is positive and finite. */
export function isPositive(value: number): boolean {
  return value > 0 && value < Infinity;
}
