import { compileProgram, type Expression, expression as e } from "@seqbayes/linalg";
import type { Cloud, Step } from "../core/index.js";
import { type MultiscaleValues, stationaryRoot } from "./params.js";

const HALF_LOG_TWO_PI = 0.9189385332046728;
/**
 * The largest standardised return that the proposal follows. A particle beyond it has no weight to speak of, and
 * following it would drive its variance down faster and faster, to overflow.
 */
const FOLLOWED = 100;

/** A compiled formula under one model's parameters, as a function of clouds and the row's returns. */
export type Kernel = (out: Cloud, sources: readonly Cloud[], step: Step) => void;

/** The sum of one or more terms. */
export function sumOf(terms: readonly Expression[]): Expression {
  return terms.reduce((sum, term) => e.add(sum, term));
}

/** The log density of a standard normal. */
export function logStandard(value: Expression): Expression {
  return e.subtract(e.multiply(e.multiply(value, value), -0.5), HALF_LOG_TWO_PI);
}

/**
 * The formulas that both forms of the model are made of. Their scalars are the scale, the leverage, the
 * persistences, the shock sds, the stationary root, the row's returns, and then any extra numbers.
 */
export class Terms {
  readonly #scale = e.scalar(0);
  readonly #leverage = e.scalar(1);
  /** The sd of a standardised return given its shock, and the other way round. */
  readonly #rest = e.sqrt(e.subtract(1, e.multiply(this.#leverage, this.#leverage)));
  readonly #returnsAt: number;

  constructor(readonly order: number) {
    this.#returnsAt = 2 + 2 * order + order * order;
  }

  /** The first `order` runs of a source. */
  runs(source: number): Expression[] {
    return Array.from({ length: this.order }, (_, i) => e.component(source, i));
  }

  /** One of the extra numbers. */
  extra(index: number): Expression {
    return e.scalar(this.#returnsAt + this.order + index);
  }

  /** Stationary components from standard normal noise. */
  start(noise: readonly Expression[]): Expression[] {
    const root = (i: number, j: number): Expression => e.scalar(2 + (2 + i) * this.order + j);
    return noise.map((_, i) => sumOf(noise.slice(0, i + 1).map((z, j) => e.multiply(z, root(i, j)))));
  }

  /** The components one shock later. */
  move(components: readonly Expression[], shock: Expression): Expression[] {
    return components.map((x, i) =>
      e.add(e.multiply(x, e.scalar(2 + i)), e.multiply(shock, e.scalar(2 + this.order + i))),
    );
  }

  logVariance(components: readonly Expression[]): Expression {
    return e.add(sumOf(components), e.multiply(e.log(this.#scale), 2));
  }

  /** A return, from its shock and further noise. */
  drawReturn(logVariance: Expression, shock: Expression, noise: Expression): Expression {
    const standardized = e.add(e.multiply(shock, this.#leverage), e.multiply(noise, this.#rest));
    return e.multiply(standardized, e.exp(e.multiply(logVariance, 0.5)));
  }

  /** The log density of return `q` of the row, given its shock too if there is one. */
  logReturn(q: number, logVariance: Expression, shock?: Expression): Expression {
    const standardized = this.#standardized(q, logVariance);
    const logDensity = shock ? this.#logGiven(standardized, shock) : logStandard(standardized);
    return this.#ifSeen(q, e.add(logDensity, e.multiply(logVariance, -0.5)), e.constant(0));
  }

  /** A draw of the shock given return `q`, from standard normal noise. */
  adaptedShock(q: number, logVariance: Expression, noise: Expression): Expression {
    const centre = e.multiply(this.#followed(q, logVariance), this.#leverage);
    return this.#ifSeen(q, e.add(centre, e.multiply(noise, this.#rest)), noise);
  }

  /** The log of the shock's density over that of {@link adaptedShock}. */
  logShockRatio(q: number, logVariance: Expression, shock: Expression): Expression {
    const logAdapted = this.#logGiven(shock, this.#followed(q, logVariance));
    return this.#ifSeen(q, e.subtract(logStandard(shock), logAdapted), e.constant(0));
  }

  /** The scalars of one model. */
  scalars(values: MultiscaleValues, extras: ArrayLike<number> = []): Float64Array {
    const { scale, leverage, persistence, shockSd } = values;
    const returns = persistence.map(() => NaN);
    const own = [scale, leverage, ...persistence, ...shockSd, ...stationaryRoot(values), ...returns];
    return Float64Array.from([...own, ...Array.from(extras)]);
  }

  /** Compiles formulas once, for any {@link scalars}. */
  compile(outputs: readonly Expression[], sizes: readonly number[]): (scalars: Float64Array) => Kernel {
    const program = compileProgram(outputs, sizes);
    return (scalars) => (out, sources, step) => {
      scalars.set(step.observation, this.#returnsAt);
      program(out, sources, scalars);
    };
  }

  #standardized(q: number, logVariance: Expression): Expression {
    // The cap keeps a return of zero from meeting an infinite factor.
    return e.multiply(e.exp(e.min(e.multiply(logVariance, -0.5), 700)), e.scalar(this.#returnsAt + q));
  }

  #followed(q: number, logVariance: Expression): Expression {
    return e.max(e.min(this.#standardized(q, logVariance), FOLLOWED), -FOLLOWED);
  }

  /** The log density of one of the two correlated standard normals given the other. */
  #logGiven(value: Expression, other: Expression): Expression {
    const residual = e.multiply(
      e.subtract(value, e.multiply(other, this.#leverage)),
      e.divide(1, this.#rest),
    );
    return e.subtract(logStandard(residual), e.log(this.#rest));
  }

  #ifSeen(q: number, seen: Expression, missing: Expression): Expression {
    const value = e.scalar(this.#returnsAt + q);
    return e.select(e.equal(value, value), seen, missing);
  }
}

/** A function that fills a reused buffer with standard normals. */
export function noiseBuffer(): (length: number, random: { fillNormal(out: Cloud): void }) => Cloud {
  let noise = new Float64Array(0);
  return (length, random) => {
    if (noise.length !== length) noise = new Float64Array(length);
    random.fillNormal(noise);
    return noise;
  };
}
