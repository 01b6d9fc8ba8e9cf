import type { Random } from "@seqbayes/distributions";
import { DataError, OptionError, showValue, wholeNumber } from "@seqbayes/models";
import type { TrainingReport, Weights } from "../core/api.js";
import { mapValues, minibatches, readRows, takeRows, type Blocks } from "../core/block.js";
import { withCompiler, type Compiler, type Objective } from "../core/compiler.js";
import type { Tensor, Tensors } from "../core/tensor.js";
import { train } from "../core/train.js";
import { TRAINING_OPTIONS, type TrainingSettings } from "../core/training-options.js";
import type { DensityOptions } from "./api.js";

export const DENSITY_OPTIONS = [...TRAINING_OPTIONS, "hidden", "batchSize", "validation"];

export function readHidden({ hidden }: DensityOptions, byDefault: readonly number[]): number[] {
  if (hidden !== undefined && !Array.isArray(hidden)) {
    throw new OptionError(
      `hidden must be a list of layer sizes, such as [32, 32], but is ${showValue(hidden)}`,
    );
  }
  return (hidden ?? byDefault).map((units, i) => wholeNumber(`hidden[${i}]`, units));
}

/** Checks and copies one row. */
export function readPoint(what: string, point: unknown, width: number, missing = false): Float64Array {
  return readRows(what, [point], { width, missing })[0];
}

/** Networks see (value - centre) / spread. It is taken in float64, so the data may have any units and offset. */
export type Scaling = { readonly centre: Float64Array; readonly spread: Float64Array };

/** The mean of each column, with its own standard deviation or with the root mean square of them all. */
export function scalingOf(caller: string, rows: readonly Float64Array[], spreads: "own" | "common"): Scaling {
  const [counts, centre, squares] = [0, 1, 2].map(() => new Float64Array(rows[0].length));
  for (const row of rows) {
    for (let j = 0; j < row.length; j++) {
      if (Number.isNaN(row[j])) continue;
      const gap = row[j] - centre[j];
      centre[j] += gap / ++counts[j];
      squares[j] += gap * (row[j] - centre[j]);
    }
  }
  if (counts.includes(0)) throw new DataError(`${caller}: column ${counts.indexOf(0)} has no values`);
  const variances = squares.map((sum, j) => sum / counts[j]);
  if (spreads === "common") variances.fill(variances.reduce((sum, value) => sum + value) / variances.length);
  if (variances.includes(0)) {
    const which = spreads === "own" ? `column ${variances.indexOf(0)}` : "every column";
    throw new DataError(`${caller}: ${which} is constant, so the data have no density`);
  }
  return { centre, spread: variances.map(Math.sqrt) };
}

export function noScaling(width: number): Scaling {
  return { centre: new Float64Array(width), spread: new Float64Array(width).fill(1) };
}

export function standardize(row: Float64Array, { centre, spread }: Scaling): Float64Array {
  return row.map((value, j) => (value - centre[j]) / spread[j]);
}

export function restore(row: Float64Array, { centre, spread }: Scaling): Float64Array {
  return row.map((value, j) => centre[j] + value * spread[j]);
}

/** What standardising adds to a log density. */
export function logSpread({ spread }: Scaling): number {
  return spread.reduce((sum, value) => sum + Math.log(value), 0);
}

/** A model whose loss is a mean over independent rows. */
export interface RowProblem {
  initial(random: Random): Weights;
  /** The inputs of the loss, each with one entry of the first axis for each row. */
  inputs(rows: readonly Float64Array[]): Blocks;
  /** Further inputs, drawn afresh at each step. */
  noise?(count: number, random: Random): Blocks;
  /** Further inputs, worked out from the weights at each step. */
  derived?(weights: Weights): Blocks;
  /** One number for each row. */
  losses(weights: Tensors, inputs: Tensors): Tensor;
}

/** The mean loss of a batch, with its gradient. */
export function rowObjective(compiler: Compiler, problem: RowProblem): Objective {
  const objective = compiler.gradient((weights, inputs) => problem.losses(weights, inputs).mean());
  return (weights, inputs, wanted) =>
    objective(weights, { ...inputs, ...problem.derived?.(weights) }, wanted);
}

/** Trains on minibatches of rows. The held-out rows keep their noise, so that checks can be compared. */
export function trainOnRows(
  caller: string,
  problem: RowProblem,
  { rows, held }: { rows: readonly Float64Array[]; held: readonly Float64Array[] | undefined },
  { batchSize = 128 }: DensityOptions,
  settings: TrainingSettings,
): { weights: Weights; report: TrainingReport } {
  const { random } = settings;
  const nextRows = minibatches(rows.length, wholeNumber("batchSize", batchSize), random);
  const inputs = problem.inputs(rows);
  const heldInputs = held && { ...problem.inputs(held), ...problem.noise?.(held.length, random.fork(0)) };
  const batch = (chosen = nextRows()): Blocks => ({
    ...mapValues(inputs, (input) => takeRows(input, chosen)),
    ...problem.noise?.(chosen.length, random),
  });
  return withCompiler((compiler) => {
    const objective = rowObjective(compiler, problem);
    const score = compiler.forward((weights, given) => ({ loss: problem.losses(weights, given).mean() }));
    const validate =
      heldInputs &&
      ((weights: Weights): number =>
        score(weights, { ...heldInputs, ...problem.derived?.(weights) }).loss.data[0]);
    return train(caller, problem.initial(random), [{ objective, batch }], settings, { validate });
  });
}
