import type { ParamDefinition, Variable } from "@seqbayes/models";
import type { Arguments, Formulas, Law, Requirement } from "./laws/law.js";
import { substitute } from "./terms/algebra.js";
import { indicesRead, LAGGED, leaf, lift, readsOf, type Term } from "./terms/term.js";

/** Where a law was written, for messages. */
export interface Site {
  /** Such as `x[t]`, or `x[0][1]` for one entry of a vector. */
  readonly label: string;
  readonly line: number;
}

/** The law of one component, or of several that are drawn together, given everything before them. */
export interface Factor extends Site {
  readonly law: Law;
  readonly args: Arguments;
  readonly formulas: Formulas;
  /** The components of the state or of the observation that it is the law of. */
  readonly targets: readonly number[];
  /** The roles of the leaves of its arguments. */
  readonly reads: number;
}

/** A checked model, as scalar terms. Each list of factors is in an order in which they can be drawn. */
export interface System {
  readonly states: readonly Variable[];
  readonly observations: readonly Variable[];
  readonly inputs: readonly string[];
  readonly params: Readonly<Record<string, ParamDefinition>>;
  /** The length of the flattened parameter vector. */
  readonly paramCount: number;
  /** For each lagged leaf, the component of the observation that it is, and its value before the first row. */
  readonly lagged: readonly { readonly component: number; readonly before: number }[];
  readonly initial: readonly Factor[];
  readonly transition: readonly Factor[];
  readonly observation: readonly Factor[];
}

/** A requirement at its place in a model. It is waived where `active` is 0. */
export interface Check extends Requirement, Site {
  readonly law: string;
  readonly active: Term;
}

export function createFactor(
  { label, line }: Site,
  law: Law,
  args: Arguments,
  targets: readonly number[],
): Factor {
  return { label, line, law, args, formulas: law.at(args), targets, reads: readsOf(args.flat()) };
}

/** The factor with some leaves of its arguments replaced. */
export function substituteIn(factor: Factor, roles: number, replace: (leaf: Term) => Term): Factor {
  if (!(factor.reads & roles)) return factor;
  const args = factor.args.map((entries) => substitute(entries, roles, replace));
  return createFactor(factor, factor.law, args, factor.targets);
}

/** The factor's own components, as leaves of a role. */
export function targetLeaves({ targets }: Factor, role: number): Term[] {
  return targets.map((index) => leaf(role, index));
}

/** The lagged leaves that a factor reads. */
export function lagsOf(factor: Factor): number[] {
  return indicesRead(factor.args.flat(), LAGGED);
}

/** The checks on a factor's arguments, with any further requirements of the caller. */
export function checksOf(factor: Factor, further: readonly Requirement[] = [], active = lift(1)): Check[] {
  const { label, line, law, formulas } = factor;
  return [...formulas.requirements(), ...further].map((need) => ({
    ...need,
    label,
    line,
    law: law.name,
    active,
  }));
}

/** The start of a sentence about a line: "x[t] on line 4". */
export function mention({ label, line }: Site): string {
  return `${label} on line ${line}`;
}
