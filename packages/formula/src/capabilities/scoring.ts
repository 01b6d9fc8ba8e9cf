// Which observed lines count at a row. A line has no law at row 0 if it reads a previous state, nor at any row
// where a lagged observation that it reads is missing.
import type { Cloud, Step } from "@seqbayes/models";
import { type Factor, lagsOf, type System } from "../system.js";
import { all, equal } from "../terms/algebra.js";
import { LAGGED, leaf, PREVIOUS, type Term } from "../terms/term.js";

export function readsPrevious(factor: Factor): boolean {
  return (factor.reads & PREVIOUS) !== 0;
}

/** 1 unless the value is missing. */
export function isPresent(value: Term): Term {
  return equal(value, value);
}

/** 1 where every lagged observation that the line reads is present. */
export function hasLags(factor: Factor): Term {
  return all(lagsOf(factor).map((lag) => isPresent(leaf(LAGGED, lag))));
}

/** Writes NaN over the runs, one for each component of the observation, whose lines have no law at the row. */
export function markUnscored(system: System, factors: readonly Factor[]): (out: Cloud, step: Step) => void {
  const exposed = factors
    .map((factor) => ({ factor, components: lagsOf(factor).map((lag) => system.lagged[lag].component) }))
    .filter(({ factor, components }) => readsPrevious(factor) || components.length > 0);
  return (out, { time, previousObservation }) => {
    const count = out.length / system.observations.length;
    for (const { factor, components } of exposed) {
      if (!(time === 0 && readsPrevious(factor)) && !anyMissing(previousObservation, components)) continue;
      for (const target of factor.targets) out.fill(NaN, target * count, (target + 1) * count);
    }
  };
}

export function anyMissing(row: Float64Array, components: readonly number[]): boolean {
  for (let k = 0; k < components.length; k++) if (Number.isNaN(row[components[k]])) return true;
  return false;
}
