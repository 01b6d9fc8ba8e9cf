import type { Random } from "@seqbayes/distributions";
import {
  numberBetween,
  oneOf,
  OptionError,
  positiveNumber,
  resolveRandom,
  wholeNumber,
  type RunOptions,
} from "@seqbayes/models";
import type { TrainingOptions } from "./api.js";

/** For `checkOptionNames`, along with a model's own. */
export const TRAINING_OPTIONS = [
  "iterations",
  "learningRate",
  "finalLearningRate",
  "optimizer",
  "momentum",
  "clipNorm",
  "patience",
  "checkEvery",
  "seed",
  "random",
  "onProgress",
  "signal",
] as const satisfies readonly (keyof TrainingOptions)[];

type Tuning = Required<Omit<TrainingOptions, "seed" | "random" | keyof RunOptions>>;

/** {@link TrainingOptions}, checked and complete. */
export interface TrainingSettings extends Tuning, RunOptions {
  /** For the starting weights, the minibatches and all noise. */
  readonly random: Random;
  readonly seed: number | undefined;
}

/** Checks the values of the options. A model's `defaults` come before 1000 steps of Adam at 0.001, unclipped. */
export function readTrainingOptions(
  options: TrainingOptions,
  defaults: Partial<Tuning> = {},
): TrainingSettings {
  const given = <Name extends keyof Tuning>(name: Name): unknown => options[name] ?? defaults[name];
  const optimizer = oneOf("optimizer", given("optimizer") ?? "adam", ["adam", "rmsprop"]);
  const learningRate = positiveNumber("learningRate", given("learningRate") ?? 0.001);
  const momentum = numberBetween("momentum", given("momentum") ?? (optimizer === "adam" ? 0.9 : 0), 0, 1);
  if (momentum === 1) throw new OptionError("momentum must be below 1, but is 1");
  const [clipNorm, patience] = [given("clipNorm") ?? Infinity, given("patience") ?? Infinity];
  const lastRate = given("finalLearningRate") ?? learningRate;
  return {
    iterations: wholeNumber("iterations", given("iterations") ?? 1000, 0),
    learningRate,
    finalLearningRate: numberBetween("finalLearningRate", lastRate, 0, learningRate),
    optimizer,
    momentum,
    clipNorm: clipNorm === Infinity ? Infinity : positiveNumber("clipNorm", clipNorm),
    patience: patience === Infinity ? Infinity : wholeNumber("patience", patience),
    checkEvery: wholeNumber("checkEvery", given("checkEvery") ?? 50),
    onProgress: options.onProgress,
    signal: options.signal,
    ...resolveRandom(options),
  };
}
