// Draws as terms in random numbers. The samplers and the noise map differ only in where those come from.
import type { Noise } from "../laws/law.js";
import type { KernelDefinition } from "../run/compile-kernel.js";
import { checksOf, type Factor, substituteIn } from "../system.js";
import { select } from "../terms/algebra.js";
import { lift, STATE, type Term } from "../terms/term.js";
import { hasLags } from "./scoring.js";

/** Draws each state in turn, at the draws of the earlier ones. */
export function drawStates(factors: readonly Factor[], noise: Noise): KernelDefinition {
  const outputs: Term[] = [];
  const checks = factors.flatMap((written) => {
    const factor = substituteIn(written, STATE, ({ value }) => outputs[value]);
    factor.formulas.draw(noise).forEach((draw, k) => (outputs[factor.targets[k]] = draw));
    return checksOf(factor);
  });
  return { outputs, checks };
}

/** Draws the observation, with 0 for the components that have no law at the row. */
export function drawObservation(factors: readonly Factor[], size: number, noise: Noise): KernelDefinition {
  const outputs = Array.from({ length: size }, () => lift(0));
  const checks = factors.flatMap((factor) => {
    const active = hasLags(factor);
    factor.formulas.draw(noise).forEach((draw, k) => (outputs[factor.targets[k]] = select(active, draw, 0)));
    return checksOf(factor, [], active);
  });
  return { outputs, checks };
}
