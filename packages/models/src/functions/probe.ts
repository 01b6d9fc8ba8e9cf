import { createRandom } from "@seqbayes/distributions";
import { ModelError } from "../core/errors.js";
import { createStep } from "../core/series.js";
import { type Caller, NO_LAW, type Part } from "./caller.js";
import type { AnyLaw } from "./law-traits.js";

/** Samples of the laws that each function returns. */
export type Specimens = Readonly<Record<Part, readonly AnyLaw[]>>;

/** Values for the inputs in the trial rows. Two, since one may be special, as a time step of 0 is. */
const TRIAL_INPUTS = [1, 0];

/**
 * Calls each function on trial rows, to learn what kind of law it returns. This only settles which capabilities
 * are offered: each law is checked again when it is used. A trial may lie outside a function's domain, so a
 * failure here is no error.
 */
export function probe(caller: Caller): Specimens {
  const { layout, states } = caller.blueprint;
  const specimens: Record<Part, AnyLaw[]> = { initial: [], transition: [], observation: [] };
  for (const input of layout.inputs.length > 0 ? TRIAL_INPUTS : [0]) {
    const step = createStep(layout);
    const state = new Float64Array(states.size);
    step.input.fill(input);
    for (const part of ["initial", "observation", "transition"] as const) {
      step.time = part === "transition" ? 1 : 0;
      try {
        caller.each({ part, step, given: part === "initial" ? undefined : state }, 1, (law) => {
          if (law !== NO_LAW) specimens[part].push(law);
          if (part === "initial") states.write(state, 0, law.sample?.(createRandom(0)));
        });
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
      }
    }
  }
  return specimens;
}

/** The fault that every specimen of one of the parts has, as the reason for a missing capability. */
export function commonFault(
  specimens: Specimens,
  parts: readonly Part[],
  faultOf: (law: AnyLaw) => string | undefined,
): string | undefined {
  for (const part of parts) {
    const faults = specimens[part].map(faultOf);
    if (faults.length > 0 && !faults.includes(undefined)) return `the law that ${part} returns ${faults[0]}`;
  }
  return undefined;
}
