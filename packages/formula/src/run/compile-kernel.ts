import { compileProgram, type Expression, expression as e, type Program } from "@seqbayes/linalg";
import type { Check, System } from "../system.js";
import { add, all, apply, equal, less, select } from "../terms/algebra.js";
import {
  DRAWN,
  indicesRead,
  isConstant,
  LAGGED,
  NORMAL,
  PARAM,
  PREVIOUS,
  readsOf,
  ROW,
  STATE,
  type Term,
  UNIFORM,
  varies,
} from "../terms/term.js";
import { lower } from "./lower.js";

/** The roles of the clouds that a program reads, in the order in which it takes them. */
export const SOURCES: readonly number[] = [STATE, PREVIOUS, NORMAL, UNIFORM, DRAWN, PARAM];

/** What a kernel computes. */
export interface KernelDefinition {
  readonly outputs: readonly Term[];
  readonly checks: readonly Check[];
  /** The number of runs of normal, uniform and drawn noise. Default: none. */
  readonly noise?: readonly number[];
  /** Which outputs are not faults. Default: "numbers", which is all but NaN. */
  readonly accepts?: "finite" | "numbers" | "anything";
}

/** A definition as programs, which serve every value of the parameters. */
export interface CompiledKernel extends KernelDefinition {
  /** From the parameters alone: whether their checks pass, then the first of the scalars of `main`. */
  readonly setup: Program;
  readonly setupSize: number;
  /** Gives NaN in its first output where any other check fails. */
  readonly main: Program;
  /** The leaves whose values at the row are the rest of the scalars of `main`. */
  readonly rowLeaves: readonly Term[];
  /** The lagged observations that may not be missing, each with a line that reads it. */
  readonly neededLags: readonly { readonly lag: number; readonly check: Check }[];
  readonly sourceSizes: readonly number[];
}

/** @param perParticle Whether the parameters are a cloud. If not, all that reads only them moves to `setup`. */
export function compileKernel(
  system: System,
  definition: KernelDefinition,
  perParticle: boolean,
): CompiledKernel {
  const { outputs, checks, noise = [0, 0, 0] } = definition;
  const isSettled = (reads: number): boolean => reads === 0 || (reads === PARAM && !perParticle);
  const settled = checks.filter(({ values, holds }) => isSettled(readsOf([holds, ...values])));
  const live = checks.filter(({ values, holds, assured }) => {
    const reads = readsOf([holds, ...values]);
    return !isSettled(reads) && !(assured && !(perParticle && reads & PARAM));
  });
  const guarded = outputs.map((output, k) => (k === 0 ? guard(output, live) : output));

  const rowLeaves = new Map<string, { leaf: Term; scalar: { kind: "scalar"; slot: number } }>();
  const hoisted = [all(settled.flatMap(({ holds, values }) => [equal(holds, 1), ...values.map(isFinite)]))];
  const expressions = lower(guarded, (term): Expression | undefined => {
    if (isSettled(term.reads)) return e.scalar(hoisted.push(term) - 1);
    if (term.op !== "leaf") return undefined;
    if (!(term.reads & ROW)) return e.component(SOURCES.indexOf(term.reads), term.value);
    const key = `${term.reads} ${term.value}`;
    const entry = rowLeaves.get(key) ?? { leaf: term, scalar: { kind: "scalar", slot: -1 } };
    rowLeaves.set(key, entry);
    return entry.scalar;
  });
  // The row's values follow the hoisted terms, whose number is known only now.
  [...rowLeaves.values()].forEach(({ scalar }, k) => (scalar.slot = hoisted.length + k));

  const size = system.states.length;
  const sourceSizes = [size, size, ...noise, system.paramCount];
  return {
    ...definition,
    setup: compileProgram(
      lower(hoisted, (term) => (term.op === "leaf" ? e.scalar(term.value) : undefined)),
      [],
    ),
    setupSize: hoisted.length,
    main: compileProgram(expressions, sourceSizes),
    rowLeaves: [...rowLeaves.values()].map(({ leaf }) => leaf),
    neededLags: checks.flatMap((check) =>
      isConstant(check.active, 1) ? indicesRead(check.values, LAGGED).map((lag) => ({ lag, check })) : [],
    ),
    sourceSizes,
  };
}

function isFinite(value: Term): Term {
  return less(apply("abs", value), Infinity);
}

/** The output, or NaN where a check fails. */
function guard(output: Term, checks: readonly Check[]): Term {
  const passes = all(checks.map(({ active, holds }) => select(active, holds, 1)));
  const sound = passes.canFail ? equal(passes, 1) : passes;
  return varies(sound) ? select(sound, output, NaN) : add(output, select(sound, 0, NaN));
}
