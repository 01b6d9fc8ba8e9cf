import { createRandom } from "@seqbayes/distributions";
import { expect } from "vitest";
import type { Weights } from "../../src/core/api.js";
import { mapValues, type Blocks } from "../../src/core/block.js";
import { withCompiler, type Loss, type Objective } from "../../src/core/compiler.js";

/**
 * Asserts that the gradient in each named weight matches a central difference along a random direction.
 * The tolerance is 1% of the slope that such a direction typically has, plus the rounding of a float32 loss.
 * A kink spoils a difference that straddles it, so the best of three step sizes counts.
 */
export function expectGradient<Batch>(objective: Objective<Batch>, weights: Weights, batch: Batch): void {
  const random = createRandom(1);
  const { loss, gradient } = objective(weights, batch);
  expect(Object.keys(gradient).sort()).toEqual(Object.keys(weights).sort());
  for (const [name, values] of Object.entries(weights)) {
    const direction = values.map(() => (random.uniform() < 0.5 ? -1 : 1) / Math.sqrt(values.length));
    const slope = direction.reduce((sum, entry, i) => sum + entry * gradient[name][i], 0);
    const typical = Math.sqrt(gradient[name].reduce((sum, entry) => sum + entry ** 2, 0) / values.length);
    const at = (step: number) =>
      objective({ ...weights, [name]: values.map((value, i) => value + step * direction[i]) }, batch).loss;
    const differences: number[] = [];
    const matches = [1e-2, 3e-3, 1e-3].some((step) => {
      const difference = (at(step) - at(-step)) / (2 * step);
      differences.push(difference);
      return Math.abs(difference - slope) <= 0.01 * typical + (2 ** -22 * Math.max(1, Math.abs(loss))) / step;
    });
    expect(matches, `${name}: the gradient gives ${slope}, and differences ${differences}`).toBe(true);
  }
}

/** {@link expectGradient} for a traced loss. */
export function expectLossGradient(loss: Loss, weights: Weights, inputs: Blocks): void {
  withCompiler((compiler) => expectGradient(compiler.gradient(loss), weights, inputs));
}

/** The weights plus noise, since zeros among starting weights can hide a wrong gradient. */
export function jitter(weights: Weights, sd = 0.2): Weights {
  const random = createRandom(2);
  return mapValues(weights, (values) => values.map((value) => value + sd * random.normal()));
}
