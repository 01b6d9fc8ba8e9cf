import { type Expression, expression as e, invert, logAbsoluteDeterminant } from "@seqbayes/linalg";
import type { Capabilities, Cloud, ModelWith, Step } from "../core/index.js";
import {
  createModel,
  DataError,
  isObserved,
  ParameterError,
  readSeries,
  wholeNumber,
} from "../core/index.js";
import { declareMultiscale, type MultiscaleParams, type MultiscaleValues, stationaryRoot } from "./params.js";
import { type Kernel, logStandard, noiseBuffer, sumOf, Terms } from "./terms.js";

type Offered = "sampler" | "stateDensity" | "observationDensity" | "proposal";

/** The least pivot of the stationary root, relative to its component's shock, that leaves a usable density. */
const LEAST_PIVOT = 1e-6;

/**
 * `multiscaleVolatility` with p time scales, seen every p rows. The p shocks between two states can be solved
 * for, so it has a transition density, and the backward smoothers run on it. Row j holds the components at row
 * j × p of the returns, and observes the p returns before that; {@link groupReturns} arranges them so.
 *
 * @throws ParameterError when two persistences are as good as equal.
 * @example
 * ```ts
 * import { decimatedVolatility, groupReturns } from "@seqbayes/models";
 * import { smooth } from "@seqbayes/smoothers";
 *
 * const model = decimatedVolatility({ persistence: [0.3, 0.98], leverage: -0.5 });
 * smooth(model, groupReturns([0.3, -1.2, 2.1, 0.4], 2), { seed: 1 }).states["x[1]"].mean;
 * ```
 */
export function decimatedVolatility(params: MultiscaleParams = {}): ModelWith<Offered> {
  const { order, ...declared } = declareMultiscale("decimatedVolatility", params);
  const capabilities = compileCapabilities(order);
  return createModel({
    ...declared,
    observations: declared.states.map((_, q) => ({ name: `y[${q}]` })),
    build: (values) => capabilities(values as MultiscaleValues),
  });
}

/** The data of {@link decimatedVolatility}: a row of gaps, then the returns `order` at a time, padded with gaps. */
export function groupReturns(returns: ArrayLike<number | null>, order: number): Record<string, Float64Array> {
  wholeNumber("order", order);
  const { observations } = readSeries({ states: [], observations: [{ name: "y" }], inputs: [] }, returns);
  const length = 1 + Math.ceil(observations.length / order);
  const column = (q: number): Float64Array =>
    Float64Array.from({ length }, (_, row) => observations[(row - 1) * order + q] ?? NaN);
  return Object.fromEntries(Array.from({ length: order }, (_, q) => [`y[${q}]`, column(q)]));
}

/** Source 0 is the new states or their noise, and source 1 the states before. */
function compileCapabilities(order: number): (values: MultiscaleValues) => Pick<Capabilities, Offered> {
  const terms = new Terms(order);
  const [now, before] = [terms.runs(0), terms.runs(1)];
  /** Goes through the p shocks from the states before; `shockAt` sees the log variance of each return. */
  const replay = (shockAt: (q: number, logVariance: Expression) => Expression): Expression[] =>
    now.reduce(
      (components, _, q) => terms.move(components, shockAt(q, terms.logVariance(components))),
      before,
    );
  // The extras are those of `inverses`.
  const whiten = (at: number, values: Expression[]): Expression[] =>
    values.map((_, q) =>
      sumOf(values.map((value, i) => e.multiply(value, terms.extra(at + 1 + q * order + i)))),
    );
  const logGaussian = (at: number, values: Expression[]): Expression =>
    e.subtract(sumOf(whiten(at, values).map(logStandard)), terms.extra(at));
  const moved = replay(() => e.constant(0)).map((centre, i) => e.subtract(now[i], centre));
  const shocks = whiten(0, moved);
  const overShocks = (term: (q: number, logVariance: Expression) => Expression): Expression => {
    const parts: Expression[] = [];
    replay((q, logVariance) => {
      parts.push(term(q, logVariance));
      return shocks[q];
    });
    return sumOf(parts);
  };
  const programs = [
    terms.start(now),
    replay((q) => now[q]),
    replay((q, logVariance) => terms.adaptedShock(q, logVariance, now[q])),
    [logGaussian(1 + order * order, now)],
    [logGaussian(0, moved)],
    [overShocks((q, logVariance) => terms.logReturn(q, logVariance, shocks[q]))],
    [overShocks((q, logVariance) => terms.logShockRatio(q, logVariance, shocks[q]))],
  ].map((outputs) => terms.compile(outputs, [order, order]));

  return (values) => {
    const scalars = terms.scalars(values, inverses(values));
    const [start, move, adaptedMove, logStart, logMove, logReturns, logRatio] = programs.map((bind) =>
      bind(scalars),
    );
    const noise = noiseBuffer();
    return {
      sampler: {
        initial: (out, step, random) => start(out, [noise(out.length, random)], step),
        transition: (out, previous, step, random) => move(out, [noise(out.length, random), previous], step),
      },
      stateDensity: {
        initial: (out, states, step) => logStart(out, [states], step),
        transition: (out, states, previous, step) => logMove(out, [states, previous], step),
      },
      observationDensity: { readsPrevious: true, logDensity: overPairs(logReturns) },
      proposal: {
        draw(out, ratios, previous, step, random) {
          if (previous) adaptedMove(out, [noise(out.length, random), previous], step);
          else start(out, [noise(out.length, random)], step);
          overPairs(logRatio)(ratios, out, previous, step);
        },
        logRatio: overPairs(logRatio),
      },
    };
  };
}

/** A log density of the row's returns, of which the first row has none. */
function overPairs(
  kernel: Kernel,
): (out: Cloud, states: Cloud, previous: Cloud | undefined, step: Step) => void {
  return (out, states, previous, step) => {
    if (previous) return kernel(out, [states, previous], step);
    if (isObserved(step))
      throw new DataError(
        "row 0 of decimatedVolatility comes before the first return, so it must be missing; use groupReturns",
      );
    out.fill(0);
  };
}

/** The log determinant and the inverse of the map from the shocks to the move, then of the stationary root. */
function inverses(values: MultiscaleValues): number[] {
  const { persistence, shockSd } = values;
  const order = persistence.length;
  const root = stationaryRoot(values);
  if (shockSd.some((sd, i) => !(root[i * order + i] > LEAST_PIVOT * sd)))
    throw new ParameterError(
      `decimatedVolatility needs distinct persistences, but has ${persistence.join(", ")}`,
    );
  const effects = persistence.flatMap((slope, i) =>
    persistence.map((_, q) => shockSd[i] * slope ** (order - 1 - q)),
  );
  return [Float64Array.from(effects), root].flatMap((matrix) => [
    logAbsoluteDeterminant(matrix, order),
    ...invert(matrix, order),
  ]);
}
