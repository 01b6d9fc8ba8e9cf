import { NumericalError, trackProgress } from "@seqbayes/models";
import type { TrainingReport, Weights } from "./api.js";
import { mapValues, type Blocks } from "./block.js";
import type { Objective } from "./compiler.js";
import { Optimizer } from "./optimizer.js";
import type { TrainingSettings } from "./training-options.js";

/** One loss with its own optimiser. Most models have one phase; adversaries have one each. */
export interface Phase<Batch = Blocks> {
  readonly objective: Objective<Batch>;
  /** The data and noise of the next step. */
  batch(): Batch;
  /** Which weights move, by default all. The others are frozen, and cost no gradient. */
  trains?(name: string): boolean;
  /** Steps in each iteration. By default 1. */
  readonly repeats?: number;
  /** Changes the weights in place after each step, as when a critic's are clipped. */
  constrain?(weights: Weights): void;
}

export interface TrainingExtras {
  /** The loss of held-out data. With it, the weights returned are those of the best check. */
  readonly validate?: (weights: Weights) => number;
  /** For `onProgress`. By default "training". */
  readonly stage?: string;
}

/**
 * The training loop. Each iteration runs the phases in turn, and reports the loss of the last. `start` is left
 * as it was.
 * @throws NumericalError when a loss or a gradient is not finite.
 */
export function train<Batch>(
  caller: string,
  start: Weights,
  phases: readonly Phase<Batch>[],
  settings: TrainingSettings,
  { validate, stage = "training" }: TrainingExtras = {},
): { weights: Weights; report: TrainingReport } {
  const { iterations, checkEvery, patience, seed } = settings;
  const weights = copy(start);
  const steppers = phases.map((phase) => stepper(caller, weights, phase, settings));
  const progress = trackProgress(settings, stage, iterations);
  const losses: number[] = [];
  const checks: number[] = [];
  let best = { loss: Infinity, check: 0, weights };
  let stalled = false;
  while (losses.length < iterations && !stalled) {
    const done = losses.push(steppers.reduce((_, step) => step(losses.length), NaN));
    if (done % checkEvery === 0 || done === iterations) {
      const recent = losses.slice(checks.length * checkEvery);
      const loss = validate ? validate(weights) : recent.reduce((sum, term) => sum + term) / recent.length;
      if (Number.isNaN(loss)) throw diverged(caller, "the held-out loss is NaN", done - 1);
      checks.push(loss);
      if (loss < best.loss)
        best = { loss, check: checks.length, weights: validate ? copy(weights) : weights };
      stalled = checks.length - best.check >= patience;
    }
    progress(done);
  }
  const report: TrainingReport = {
    iterations: losses.length,
    stopReason: stalled ? "no-progress" : "iteration-limit",
    losses: Float64Array.from(losses),
    ...(validate && { validationLosses: Float64Array.from(checks) }),
    ...(seed !== undefined && { seed }),
  };
  return { weights: best.weights, report };
}

/** A function that takes a phase's steps of one iteration, and returns the last loss. */
function stepper<Batch>(
  caller: string,
  weights: Weights,
  phase: Phase<Batch>,
  settings: TrainingSettings,
): (iteration: number) => number {
  const { iterations, learningRate, finalLearningRate, clipNorm } = settings;
  const optimizer = new Optimizer(settings);
  const wanted = Object.keys(weights).filter((name) => phase.trains?.(name) ?? true);
  return (iteration) => {
    const left = (1 + Math.cos((Math.PI * iteration) / Math.max(iterations - 1, 1))) / 2;
    const rate = finalLearningRate + left * (learningRate - finalLearningRate);
    let last = NaN;
    for (let repeat = 0; repeat < (phase.repeats ?? 1); repeat++) {
      const { loss, gradient } = phase.objective(weights, phase.batch(), wanted);
      if (!Number.isFinite(loss)) throw diverged(caller, `the loss is ${loss}`, iteration);
      let squares = 0;
      for (const [name, slopes] of Object.entries(gradient)) {
        for (let i = 0; i < slopes.length; i++) squares += slopes[i] * slopes[i];
        if (!Number.isFinite(squares))
          throw diverged(caller, `the gradient of ${name} is not finite`, iteration);
      }
      optimizer.step(weights, gradient, rate, Math.min(1, clipNorm / Math.sqrt(squares)));
      phase.constrain?.(weights);
      last = loss;
    }
    return last;
  };
}

function diverged(caller: string, what: string, iteration: number): NumericalError {
  const advice = iteration === 0 ? "rescale the data to be near 1" : "try a lower learningRate or clipNorm";
  return new NumericalError(`${caller}: ${what} at iteration ${iteration}; ${advice}`);
}

function copy(weights: Weights): Weights {
  return mapValues(weights, (values) => values.slice());
}
