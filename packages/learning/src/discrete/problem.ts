import type {
  HiddenMarkovModel,
  HmmEstimator,
  MaximizationRules,
  Model,
  Params,
  Series,
} from "@seqbayes/models";
import {
  DataError,
  OptionError,
  paramEntries,
  paramLabels,
  paramSpace,
  positiveNumber,
  readParam,
  suggestName,
} from "@seqbayes/models";
import { countObservedRows } from "../core/observed-rows.js";
import type { BaumWelchOptions, FiniteModel } from "./api.js";

/** The default variance floor, as a share of the data's variance. Sums of squares keep eight digits above it. */
const RELATIVE_FLOOR = 1e-8;

/** The mean and standard deviation of each observed component. */
export interface DataScale {
  readonly centre: Float64Array;
  /** Positive: for a constant column it is the constant's magnitude, or 1. */
  readonly spread: Float64Array;
  /** The components that are missing at every row. */
  readonly unseen: readonly string[];
}

/** What stays the same through all iterations and starts of a fit. */
export interface Problem extends DataScale {
  /** At the starting values, which also say what is zero by structure. */
  readonly model: FiniteModel;
  readonly sequences: readonly Series[];
  readonly observedRows: number;
  readonly freeParameters: number;
  readonly fixed: readonly string[];
  /** The parameters that have no closed-form M-step. */
  readonly searched: readonly string[];
  /** For the closed-form M-step, under which the searched parameters count as fixed. */
  readonly rules: Omit<MaximizationRules, "onFloor">;
  /** Up to a constant. */
  logPrior(params: Params): number;
}

/** The closed-form M-step of a ready-made model. */
export function estimatorOf(model: Model, centre: Float64Array): HmmEstimator | undefined {
  return (model as Partial<HiddenMarkovModel>).estimator?.(centre);
}

/** Checks the options that say what to maximise. */
export function defineProblem(
  model: FiniteModel,
  sequences: readonly Series[],
  options: BaumWelchOptions,
): Problem {
  const { fixed = [] } = options;
  const space = paramSpace(model, { fixed });
  const scale = dataScale(sequences);
  const solved = estimatorOf(model, scale.centre)?.solved ?? [];
  const pseudoCounts = readPriors(model, options.priors ?? {});
  const held = new Map<string, boolean[]>();
  const searched: string[] = [];
  let offset = 0;
  for (const declaration of model.declarations) {
    const { name, support } = declaration;
    const free = space.free.slice(offset, (offset += paramLabels([declaration]).length));
    const closed = solved.includes(name) && (support !== "covariance" || free.every(Boolean));
    if (!closed && free.some(Boolean)) searched.push(name);
    held.set(
      name,
      free.map((moves) => !(moves && closed)),
    );
  }
  return {
    ...scale,
    model,
    sequences,
    observedRows: countObservedRows(model, sequences),
    freeParameters: space.size,
    fixed,
    searched,
    rules: {
      isFixed: (name, entry) => held.get(name)?.[entry] ?? true,
      pseudoCount: (name, entry) => pseudoCounts.get(name)?.[entry] ?? 0,
      varianceFloor: readFloor(options.varianceFloor, scale.spread),
    },
    logPrior(params) {
      let sum = 0;
      for (const [name, counts] of pseudoCounts) {
        paramEntries(params[name]).forEach(
          (entry, e) => (sum += counts[e] > 0 ? counts[e] * Math.log(entry) : 0),
        );
      }
      return sum;
    },
  };
}

/**
 * Measures the observed values of all sequences.
 * @throws DataError when their squares would overflow or underflow.
 */
export function dataScale(sequences: readonly Series[]): DataScale {
  const width = sequences[0].observations.length / sequences[0].length;
  const [counts, centre, squares] = [0, 1, 2].map(() => new Float64Array(width));
  for (const { observations } of sequences) {
    observations.forEach((value, cell) => {
      if (Number.isNaN(value)) return;
      const c = cell % width;
      const gap = value - centre[c];
      centre[c] += gap / ++counts[c];
      squares[c] += gap * (value - centre[c]);
    });
  }
  const { names } = sequences[0];
  const spread = squares.map((sum, c) => Math.sqrt(sum / counts[c]) || Math.abs(centre[c]) || 1);
  const extreme = spread.findIndex((sd) => !(sd > 1e-140 && sd < 1e140));
  if (extreme >= 0) {
    throw new DataError(
      `the values of ${names[extreme]} are too large or too small to square; change their units`,
    );
  }
  return { centre, spread, unseen: names.filter((_, c) => counts[c] === 0) };
}

function readFloor(given: BaumWelchOptions["varianceFloor"], spread: Float64Array): Float64Array {
  if (given === undefined) return spread.map((sd) => RELATIVE_FLOOR * sd * sd);
  if (typeof given !== "object" || given === null)
    return spread.map(() => positiveNumber("varianceFloor", given));
  if (given.length === spread.length)
    return spread.map((_, c) => positiveNumber(`varianceFloor[${c}]`, given[c]));
  throw new OptionError(`varianceFloor must be one number or ${spread.length}, but has ${given.length}`);
}

/** The pseudo-counts of each table; none at a structural zero. */
function readPriors(model: Model, priors: NonNullable<BaumWelchOptions["priors"]>): Map<string, number[]> {
  const tables = model.declarations.filter(({ support }) => support === "simplex").map(({ name }) => name);
  return new Map(
    Object.entries(priors).map(([name, given]) => {
      if (!tables.includes(name)) {
        throw new OptionError(
          `priors names ${name}, which is no table of probabilities; ${suggestName(name, tables)}`,
        );
      }
      const entries = paramEntries(model.params[name]);
      const value = readParam(`priors.${name}`, given);
      const concentrations = typeof value === "number" ? entries.map(() => value) : paramEntries(value);
      if (concentrations.length !== entries.length) {
        throw new OptionError(
          `priors.${name} must be one number or ${entries.length}, but has ${concentrations.length}`,
        );
      }
      const low = concentrations.find((concentration) => concentration < 1);
      if (low !== undefined) {
        throw new OptionError(
          `priors.${name} holds the concentration ${low}; below 1 the posterior has no mode. To add ${low} to each count, give ${1 + low}`,
        );
      }
      return [name, concentrations.map((concentration, e) => (entries[e] > 0 ? concentration - 1 : 0))];
    }),
  );
}
