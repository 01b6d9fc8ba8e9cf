import { nearestName } from "@seqbayes/models";
import type { ConstLine, Equation, InputLine, ParamLine, Statement } from "../syntax/tree.js";
import { rowName } from "../syntax/tree.js";
import type { Checker } from "./checker.js";

export const PREDEFINED: readonly string[] = ["t", "pi", "inf"];

export interface StateDefinition {
  readonly kind: "state";
  readonly name: string;
  readonly start: Equation;
  readonly step: Equation;
}

export interface ObservedDefinition {
  readonly kind: "observed";
  readonly name: string;
  readonly step: Equation;
  /** The `y[-1]` line. */
  readonly before?: Equation;
}

export interface ShorthandDefinition {
  readonly kind: "shorthand";
  readonly name: string;
  readonly step: Equation;
}

/** What a name is, with the lines that say so. */
export type Definition =
  ParamLine | ConstLine | InputLine | StateDefinition | ObservedDefinition | ShorthandDefinition;

/** Gathers the lines of each name, in the order of their first lines. */
export function define(checker: Checker, statements: readonly Statement[]): Map<string, Definition> {
  const groups = new Map<string, Map<string, Statement>>();
  for (const statement of statements) {
    const { at, name } = statement;
    if (PREDEFINED.includes(name)) checker.fail(at, `${name} is predefined; choose another name`);
    const part = partOf(checker, statement);
    const group = groups.get(name) ?? new Map<string, Statement>();
    const [first] = group.values();
    const clash = part === "whole" || group.has("whole") ? first : group.get(part);
    if (clash) checker.fail(at, `${name} is already defined on line ${checker.source.lineAt(clash.at)}`);
    groups.set(name, group.set(part, statement));
  }
  const names = [...groups.keys()];
  return new Map([...groups].map(([name, group]) => [name, classify(checker, name, group, names)]));
}

/** Which row a line defines, or "whole" when it is the only line that its name may have. */
function partOf(checker: Checker, statement: Statement): string {
  if (statement.kind !== "equation") return "whole";
  const { at, name, row, law } = statement;
  if (row === undefined) {
    return law
      ? checker.fail(
          at,
          `a line with ~ needs a row: write ${name}[t], or ${name}[0] for the start of a state`,
        )
      : "whole";
  }
  const part = rowName(row);
  if (part === undefined || part === "t-1") {
    checker.fail(
      row.at,
      `a line defines ${name}[t], ${name}[0] or ${name}[-1]; for a step forward, define ${name}[t] from ${name}[t-1]`,
    );
  }
  if (part === "-1" && law) checker.fail(law.at, `${name}[-1] is a known value: write ${name}[-1] = …`);
  return part;
}

function classify(
  checker: Checker,
  name: string,
  group: ReadonlyMap<string, Statement>,
  names: readonly string[],
): Definition {
  const whole = group.get("whole");
  if (whole) return whole.kind === "equation" ? { kind: "shorthand", name, step: whole } : whole;
  const [start, step, before] = ["0", "t", "-1"].map((part) => group.get(part) as Equation | undefined);
  if (step === undefined) {
    const [{ at }] = group.values();
    const nearest = nearestName(
      name,
      names.filter((other) => other !== name && other.length > 1),
    );
    const wayOut = start ? `; for a state that stays as it is, write ${name}[t] = ${name}[t-1]` : "";
    checker.fail(
      at,
      `${name} has no ${name}[t] line${nearest && name.length > 1 ? `; did you mean ${nearest}?` : wayOut}`,
    );
  }
  if (before && (start || !step.law)) {
    checker.fail(
      before.at,
      `only an observed name has a [-1] line; a state starts at ${name}[0], on the first row of data`,
    );
  }
  if (start) return { kind: "state", name, start, step };
  return step.law ? { kind: "observed", name, step, before } : { kind: "shorthand", name, step };
}
