import type { Random } from "@seqbayes/distributions";
import { OptionError, showValue, wholeNumber } from "@seqbayes/models";
import type { TrainingReport, Weights } from "../core/api.js";
import { mapValues, minibatches, takeRows, type Blocks } from "../core/block.js";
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
