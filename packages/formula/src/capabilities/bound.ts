import type { TransitionBound } from "@seqbayes/models";
import { defineKernel } from "../run/kernel.js";
import { checksOf, mention, type System } from "../system.js";
import { add, apply, combine, equal, select, sum } from "../terms/algebra.js";
import { foldTerms, PARTICLE, readsOf, ROW, type Term, varies } from "../terms/term.js";
import { stateSingularity } from "./log-densities.js";
import { type Offer, refuse, settledValues } from "./offer.js";

/** The largest value of a term over all states, where they only choose among values that are free of them. */
function upperBound(root: Term): Term | undefined {
  const bounds = foldTerms<Term | null>(
    [root],
    ({ op }, operands) => {
      const parts = op === "add" ? operands : operands.slice(1);
      if (!(op === "add" || op === "select" || op === "lookup") || parts.includes(null)) return null;
      return combine(parts as Term[], op === "add" ? add : (a, b) => apply("max", a, b), NaN);
    },
    (term) => (varies(term) ? undefined : term),
  );
  return bounds.get(root) ?? undefined;
}

export function offerTransitionBound(system: System): Offer<TransitionBound> {
  const { transition } = system;
  const obstacle = stateSingularity(system);
  const found = transition.map(({ formulas }) => upperBound(formulas.peak()));
  const open = found.indexOf(undefined);
  if (open >= 0)
    return refuse(`the height of the density of ${mention(transition[open])} depends on the state`);
  const peaks = found as Term[];
  const isInfinite = settledValues(
    system,
    peaks.map((peak) => (peak.reads & ROW ? equal(0, 1) : equal(peak, Infinity))),
  );
  const kernel = defineKernel(system, () => {
    const total = sum(peaks);
    const checks = transition.flatMap((factor) => checksOf(factor));
    // A NaN from an argument that varies is left for the density to explain. Infinity is always a bound.
    return {
      outputs: [select(equal(total, total), total, Infinity)],
      checks: checks.filter(({ values }) => !(readsOf(values) & PARTICLE)),
    };
  });

  return (binding) => {
    const reason = obstacle(binding);
    if (reason) return reason;
    const unbounded = transition[isInfinite(binding).indexOf(1)];
    if (unbounded) return `the density of ${mention(unbounded)} is unbounded`;
    const [run, out] = [kernel(binding), new Float64Array(1)];
    return (step) => {
      run(out, step);
      return out[0];
    };
  };
}
