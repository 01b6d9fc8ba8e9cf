import { numberBetween, wholeNumber } from "@seqbayes/models";

/** How the steps of a stochastic approximation shrink. Each method has its own defaults. */
export interface StepOptions {
  /** Step n is n to the power `-stepDecay`, from 0 (steps stay whole) to 1 (a plain average). */
  readonly stepDecay?: number;
  /** How many whole steps come before the first of those. */
  readonly stepDelay?: number;
}

/** The options with a method's defaults, checked. */
export function stepSettings(options: StepOptions, defaults: Required<StepOptions>): Required<StepOptions> {
  return {
    stepDecay: numberBetween("stepDecay", options.stepDecay ?? defaults.stepDecay, 0, 1),
    stepDelay: wholeNumber("stepDelay", options.stepDelay ?? defaults.stepDelay, 0),
  };
}

/**
 * The size of step `count`, counted from 1. The first is always 1. A decay above 1/2 meets the conditions of
 * Robbins and Monro, "A stochastic approximation method", 1951.
 */
export function stepSize({ stepDecay, stepDelay }: Required<StepOptions>, count: number): number {
  return Math.max(1, count - stepDelay) ** -stepDecay;
}
