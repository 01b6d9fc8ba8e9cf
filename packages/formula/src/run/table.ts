import { once, type Step } from "@seqbayes/models";
import type { Check, System } from "../system.js";
import { isConstant, lift, readsOf, ROW, type Term } from "../terms/term.js";
import { type Binding, defineKernel, type Kernel } from "./kernel.js";

/** Vectors and matrices of terms, with the checks on the laws that they come from. */
export interface TableDefinition<Key extends string> {
  readonly blocks: Readonly<Record<Key, readonly Term[]>>;
  readonly checks: readonly Check[];
}

/** Gives the blocks at a row, in arrays that it keeps from call to call. */
export type Table<Key extends string> = (step: Step) => Readonly<Record<Key, Float64Array>>;

/**
 * Tables at given parameters and single states. Constant entries are copied in, those that do not change
 * with the row are computed once, and only the rest at each call.
 */
export function defineTable<Key extends string>(
  system: System,
  define: () => TableDefinition<Key>,
): (binding: Binding) => (states: Float64Array, previous: Float64Array) => Table<Key> {
  const layout = once(() => {
    const { blocks, checks } = define();
    const entries = Object.entries<readonly Term[]>(blocks);
    const terms = entries.flatMap(([, block]) => block);
    const template = Float64Array.from(terms, (term) => (isConstant(term) ? term.value : 0));
    return {
      entries,
      template,
      steady: part(system, terms, checks, false),
      moving: part(system, terms, checks, true),
    };
  });

  return (binding) => {
    const runs = once(() => [layout().steady.kernel(binding), layout().moving.kernel(binding)]);
    return (states, previous) => {
      const { entries, template, steady, moving } = layout();
      const values = template.slice();
      let end = 0;
      const views = Object.fromEntries(
        entries.map(([key, { length }]) => [key, values.subarray(end, (end += length))]),
      );
      const [fillSteady, fillMoving] = [steady, moving].map(({ places }, k) => {
        const [run, out] = [runs()[k], new Float64Array(places.length + 1)];
        return (step: Step): void => {
          run(out, step, states, previous);
          for (let i = 0; i < places.length; i++) values[places[i]] = out[i + 1];
        };
      });
      let filled = false;
      return (step) => {
        if (!filled) fillSteady(step);
        filled = true;
        if (moving.needed) fillMoving(step);
        return views as Record<Key, Float64Array>;
      };
    };
  };
}

/** The entries and checks that change with the row, or those that do not. */
function part(
  system: System,
  terms: readonly Term[],
  all: readonly Check[],
  moving: boolean,
): { places: number[]; needed: boolean; kernel: Kernel } {
  const belongs = (reads: number): boolean => ((reads & ROW) !== 0) === moving;
  const isSound = (term: Term): boolean => isConstant(term) && Number.isFinite(term.value);
  const places = terms.flatMap((term, at) => (belongs(term.reads) && !isSound(term) ? [at] : []));
  // A check that reads the row may still be the one that explains a steady entry, so there it is kept, as assured.
  const checks = all.flatMap((check) => {
    if (belongs(readsOf([check.active, check.holds, ...check.values]))) return [check];
    return moving ? [] : [{ ...check, assured: true }];
  });
  // The first output is there to carry the checks, even when no entry is left to compute.
  const outputs = [lift(0), ...places.map((at) => terms[at])];
  return {
    places,
    needed: places.length + checks.length > 0,
    kernel: defineKernel(system, () => ({ outputs, checks, accepts: "finite" })),
  };
}
