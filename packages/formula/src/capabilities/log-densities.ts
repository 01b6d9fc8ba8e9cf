// The three log densities of a model, as kernels of any function of them: the density itself, or derivatives.
import { isObserved } from "@seqbayes/models";
import { exact } from "../laws/gaussian.js";
import type { KernelDefinition } from "../run/compile-kernel.js";
import { type Binding, defineKernel, type Kernel } from "../run/kernel.js";
import { checksOf, type Factor, lagsOf, mention, type System, targetLeaves } from "../system.js";
import { all, less, select, sum } from "../terms/algebra.js";
import { isConstant, OBSERVED, PARAM, STATE, type Term } from "../terms/term.js";
import { settledValues } from "./offer.js";
import { anyMissing, hasLags, isPresent, readsPrevious } from "./scoring.js";

/** Turns a log density into the outputs wanted. */
export type Outputs = (logDensity: Term) => readonly Term[];

/** @param gappy Whether observations, or their lags, may be missing. */
function defineDensity(
  factors: readonly Factor[],
  role: number,
  gappy: boolean,
  outputs: Outputs,
): KernelDefinition {
  const parts = factors.map((factor) => {
    const { formulas } = factor;
    const value = targetLeaves(factor, role);
    const present = gappy ? value.map(isPresent) : undefined;
    const active = all(present ? [hasLags(factor), less(0, sum(present))] : []);
    return {
      logDensity: select(active, formulas.logDensity(value, present), 0),
      checks: checksOf(factor, formulas.densityRequirements?.(value), active),
    };
  });
  return {
    outputs: outputs(sum(parts.map(({ logDensity }) => logDensity))),
    checks: parts.flatMap(({ checks }) => checks),
  };
}

/** A kernel of the log density of the initial or the transition factors. */
export function stateKernel(system: System, factors: readonly Factor[], outputs: Outputs): Kernel {
  return defineKernel(system, () => defineDensity(factors, STATE, false, outputs));
}

/** A kernel of the observation's log density. A complete row takes a program that tests nothing for gaps. */
export function observationKernel(system: System, outputs: Outputs): Kernel {
  const { observation, observations, lagged } = system;
  const variant = (factors: readonly Factor[], gappy: boolean): Kernel =>
    defineKernel(system, () => defineDensity(factors, OBSERVED, gappy, outputs));
  const atStart = observation.filter((factor) => !readsPrevious(factor));
  const variants = [variant(observation, false), variant(observation, true), variant(atStart, true)];
  const startDiffers = atStart.length < observation.length;
  const components = observations.map((_, k) => k);
  const lags = observation.flatMap(lagsOf).map((lag) => lagged[lag].component);

  return (binding) => {
    const [complete, gappy, first] = variants.map((kernel) => kernel(binding));
    return (out, step, states, previous) => {
      if (startDiffers && step.time === 0) first(out, step, states);
      else if (!anyMissing(step.observation, components) && !anyMissing(step.previousObservation, lags)) {
        complete(out, step, states, previous);
      } else if (isObserved(step)) gappy(out, step, states, previous);
      else out.fill(0);
    };
  };
}

/** Why one of the factors has no density at given parameters, if so. */
export function singularity(
  system: System,
  factors: readonly Factor[],
): (binding: Binding) => string | undefined {
  const noiseless = factors.find(({ law }) => law === exact);
  if (noiseless) return () => `${mention(noiseless)} has no noise`;
  const doubtful = factors.flatMap((factor) => {
    const singular = factor.formulas.singular?.();
    return singular && !isConstant(singular, 0) && (singular.reads & ~PARAM) === 0
      ? [{ factor, singular }]
      : [];
  });
  const evaluate = settledValues(
    system,
    doubtful.map(({ singular }) => singular),
  );
  return (binding) => {
    const found =
      binding.perParticle || doubtful.length === 0 ? undefined : doubtful[evaluate(binding).indexOf(1)];
    return (
      found &&
      `${mention(found.factor)} has ${found.factor.law.vector ? "a singular covariance" : "an sd of 0"}`
    );
  };
}

/**
 * The same for the hidden chain. Two kinds of `=` line leave it a density: a start that no parameter moves,
 * and a state with finitely many values, whose probability is 1 or 0.
 */
export function stateSingularity(system: System): (binding: Binding) => string | undefined {
  const isFinite = ({ targets }: Factor): boolean => system.states[targets[0]].categories !== undefined;
  const isKnown = ({ reads }: Factor): boolean => (reads & (PARAM | STATE)) === 0;
  return singularity(system, [
    ...system.transition.filter((factor) => !isFinite(factor)),
    ...system.initial.filter((factor) => !isFinite(factor) && !(factor.law === exact && isKnown(factor))),
  ]);
}
