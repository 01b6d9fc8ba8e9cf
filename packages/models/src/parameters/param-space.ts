import type { Model, Params } from "../core/index.js";
import {
  checkOptionNames,
  flattenParams,
  oneOf,
  paramLabels,
  ParameterError,
  unflattenParams,
} from "../core/index.js";
import type { Block } from "./block.js";
import { CovarianceBlock } from "./covariance-block.js";
import { type HeldParam, readFixed, rowsOf } from "./held-entries.js";
import { intervalBlock } from "./interval-block.js";
import { simplexBlock } from "./simplex-block.js";

/** Which parameters may move. */
export interface FixedOptions {
  /** What to hold at its current value: parameters (`P`), rows (`P[0]`) or entries (`P[0][1]`). Default: nothing. */
  readonly fixed?: readonly string[];
}

/** The options of {@link paramSpace}. */
export interface ParamSpaceOptions extends FixedOptions {
  /**
   * The entry of a row of probabilities that the others are measured against. Default: "last", which gives the
   * same coordinates at any parameter values. With "largest", each vanishing probability has its own coordinate.
   */
  readonly reference?: "last" | "largest";
}

/**
 * The map between a model's parameters and a vector whose coordinates may take any real value. "Flat" is the
 * order of `flattenParams`, which holds every entry, free or not.
 */
export interface ParamSpace {
  /** The number of coordinates: the degrees of freedom of the parameters. */
  readonly size: number;
  /** For each coordinate, the entry that it mainly moves. */
  readonly labels: readonly string[];
  /** For each coordinate, whether it is a logarithm or a log odds, so that the support ends at its infinity. */
  readonly logarithmic: readonly boolean[];
  /** For each flat entry, whether any coordinate moves it. */
  readonly free: readonly boolean[];
  /** The coordinates of some parameter values. Default: those of the model. */
  toVector(params?: Params): Float64Array;
  /** All parameters, the held ones too. They lie strictly inside their supports, however far out the vector is. */
  toParams(vector: ArrayLike<number>): Params;
  /** The same, flattened, and written into `out` if that is given. */
  toFlat(vector: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** Add this to a log density of the parameters to get the log density of the vector. */
  logJacobian(vector: ArrayLike<number>): number;
  /** The derivative of each flat entry (rows) in each coordinate (columns), row by row. */
  jacobian(vector: ArrayLike<number>): Float64Array;
  /** Turns a gradient in the flat entries into the gradient in the coordinates. */
  pullBack(vector: ArrayLike<number>, flatGradient: ArrayLike<number>): Float64Array;
  /** A sizeable move in each coordinate: 1 for a logarithmic one, else its magnitude, or 1 if that is zero. */
  scales(vector: ArrayLike<number>): Float64Array;
}

/**
 * Frees a model's parameters of their constraints, for an optimiser or a sampler. An interval maps by a log or
 * a log odds, a row of probabilities by log ratios (a zero stays zero), and a covariance by its Cholesky
 * factor with the log of the diagonal.
 *
 * @throws ParameterError when `fixed` names something that the model does not have.
 * @example
 * ```ts
 * import { localLevel, paramSpace } from "@seqbayes/models";
 *
 * const model = localLevel();
 * const space = paramSpace(model);
 * const moved = model.withParams(space.toParams(space.toVector().map((value) => value - 5)));
 * ```
 */
export function paramSpace(model: Model, options: ParamSpaceOptions = {}): ParamSpace {
  checkOptionNames("paramSpace", options, ["fixed", "reference"]);
  const reference = oneOf("reference", options.reference ?? "last", ["last", "largest"]);
  const { declarations } = model;
  const start = flattenParams(declarations, model.params);
  const params = readFixed(model, options.fixed);
  const held = params.flatMap((param) => param.held);
  const blocks = params.flatMap((param) => blocksOf(param, start, held, reference));
  let size = 0;
  const offsets = blocks.map(({ coordinates }) => (size += coordinates.length) - coordinates.length);
  const names = paramLabels(declarations);
  const moving = new Set(blocks.flatMap(({ entries }) => entries));

  const checked = (vector: ArrayLike<number>, length = size, what = "vector"): ArrayLike<number> => {
    if (vector.length === length) return vector;
    throw new ParameterError(`the parameter ${what} must have ${length} entries, but has ${vector.length}`);
  };
  const toVector = (values = model.params): Float64Array => {
    const flat = flattenParams(declarations, values);
    return Float64Array.from(blocks.flatMap((block) => block.read(flat)));
  };
  const toFlat = (
    vector: ArrayLike<number>,
    out: Float64Array = new Float64Array(start.length),
  ): Float64Array => {
    checked(vector);
    out.set(start);
    for (let b = 0; b < blocks.length; b++) blocks[b].write(out, vector, offsets[b]);
    return out;
  };
  const magnitudes = (vector: ArrayLike<number>): (number | undefined)[] =>
    blocks.flatMap((block, b) => block.magnitudes(checked(vector), offsets[b]));
  const eachDerivative = (
    vector: ArrayLike<number>,
    visit: (entry: number, coordinate: number, slope: number) => void,
  ): void =>
    blocks.forEach((block, b) => {
      for (let k = 0; k < block.coordinates.length; k++) {
        const slopes = block.derivative(checked(vector), offsets[b], k);
        block.entries.forEach((entry, e) => visit(entry, offsets[b] + k, slopes[e]));
      }
    });

  return {
    size,
    labels: blocks.flatMap(({ coordinates }) => coordinates.map((place) => names[place])),
    logarithmic: magnitudes(new Float64Array(size)).map((magnitude) => magnitude === undefined),
    free: names.map((_, place) => moving.has(place)),
    toVector,
    toFlat,
    toParams: (vector) => unflattenParams(declarations, toFlat(vector)),
    logJacobian: (vector) =>
      blocks.reduce((sum, block, b) => sum + block.logJacobian(checked(vector), offsets[b]), 0),
    jacobian: (vector) => {
      const out = new Float64Array(start.length * size);
      eachDerivative(vector, (entry, coordinate, slope) => (out[entry * size + coordinate] = slope));
      return out;
    },
    pullBack: (vector, flatGradient) => {
      checked(flatGradient, start.length, "gradient");
      const out = new Float64Array(size);
      eachDerivative(vector, (entry, coordinate, slope) => (out[coordinate] += slope * flatGradient[entry]));
      return out;
    },
    scales: (vector) => Float64Array.from(magnitudes(vector), (magnitude) => magnitude || 1),
  };
}

function blocksOf(
  param: HeldParam,
  start: Float64Array,
  heldOverall: readonly boolean[],
  reference: ParamSpaceOptions["reference"],
): Block[] {
  const { name, shape, support, offset, held } = param;
  if (held.every(Boolean)) return [];
  if (support === "covariance") return [new CovarianceBlock(name, shape[0], offset, start, heldOverall)];
  const rows = rowsOf(param).map((row) => row.filter((k) => !held[k]).map((k) => offset + k));
  if (support !== "simplex") return rows.flat().map((place) => intervalBlock(place, ...support));
  const mass = (places: number[]): number => places.reduce((sum, place) => sum + start[place], 0);
  if (reference === "largest") for (const places of rows) places.sort((a, b) => start[a] - start[b]);
  return rows.filter((places) => places.length > 1).map((places) => simplexBlock(places, mass(places)));
}
