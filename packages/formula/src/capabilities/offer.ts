import { createStep } from "@seqbayes/models";
import { type Binding, defineKernel } from "../run/kernel.js";
import type { System } from "../system.js";
import type { Term } from "../terms/term.js";

/** A capability at given parameters, or the reason why the model lacks it. */
export type Offer<Capability> = (binding: Binding) => Capability | string;

/** The offer of a model whose equations rule the capability out. */
export function refuse(reason: string): Offer<never> {
  return () => reason;
}

/** Computes terms that read nothing but parameters, and that cannot be NaN. */
export function settledValues(system: System, terms: readonly Term[]): (binding: Binding) => Float64Array {
  const kernel = defineKernel(system, () => ({ outputs: terms, checks: [] }));
  const step = createStep(system);
  return (binding) => {
    const values = new Float64Array(terms.length);
    if (terms.length > 0) kernel(binding)(values, step);
    return values;
  };
}
