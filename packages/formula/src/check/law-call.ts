import { suggestName } from "@seqbayes/models";
import { exact, mvnormal, normal } from "../laws/gaussian.js";
import { LAWS } from "../laws/index.js";
import type { Arguments, Law } from "../laws/law.js";
import { LIMITS } from "../limits.js";
import { brokenRequirement } from "../run/explain.js";
import type { Call, Equation } from "../syntax/tree.js";
import { isConstant, readsOf, type Term } from "../terms/term.js";
import type { Checker } from "./checker.js";
import type { Place, Scope } from "./scope.js";
import { entriesOf, isList, sameShape, shapeOf, showShape, sizeOf, type Value } from "./values.js";

/** The right side of a line: independent laws that together make a value of this shape. */
export interface Parts {
  readonly shape: readonly number[];
  readonly parts: readonly { readonly law: Law; readonly args: Arguments }[];
}

export function findLaw(checker: Checker, { at, name, operands }: Call): Law {
  if (name === "diffuse") checker.fail(at, "only the [0] line of a state can be diffuse");
  const law = LAWS.find((known) => known.name === name);
  if (!law)
    checker.fail(
      at,
      `there is no law ${name}; ${suggestName(name, [...LAWS.map((known) => known.name), "diffuse"])}`,
    );
  const names = Object.keys(law.parameters);
  if (operands.length !== names.length) {
    checker.fail(
      at,
      `${name}(${names.join(", ")}) takes ${names.length === 1 ? "1 argument" : `${names.length} arguments`}, but has ${operands.length}`,
    );
  }
  return law;
}

/** Writes out the right side of a line, and checks its shapes and its constant arguments. */
export function partsOf(scope: Scope, line: Pick<Equation, "law" | "value">, place: Place): Parts {
  const { checker } = scope;
  const operands = line.law?.operands ?? (line.value ? [line.value] : []);
  const law = line.law ? findLaw(checker, line.law) : exact;
  const values = operands.map((operand) => scope.evaluate(operand, place));
  const places = operands.map(({ at }) => at);
  const shape = checkShapes(checker, law, values, places);
  checker.spend(places[0], law === mvnormal ? shape[0] ** 3 : sizeOf(values[0]));

  const entry = (k: number): Term[][] => values.map((value) => entriesOf(isList(value) ? value[k] : value));
  const isSplit = shape.length > 0 && !law.vector;
  const lists = isSplit ? Array.from({ length: shape[0] }, (_, k) => entry(k)) : [values.map(entriesOf)];
  for (const args of lists) checkConstants(checker, law, args, places);
  return {
    shape,
    parts: lists.map((args) => (hasNoNoise(law, args) ? { law: exact, args: [args[0]] } : { law, args })),
  };
}

function hasNoNoise(law: Law, args: Arguments): boolean {
  return law === normal && isConstant(args[1][0], 0);
}

/** A law of numbers with vectors for arguments gives a vector of independent entries. */
function checkShapes(
  checker: Checker,
  law: Law,
  values: readonly Value[],
  places: readonly number[],
): number[] {
  const shapes = values.map(shapeOf);
  const length = shapes.find((shape) => shape.length > 0)?.[0] ?? 0;
  Object.entries(law.parameters).forEach(([name, axes], k) => {
    const shape = shapes[k];
    const wanted = axes === 2 ? [length, length] : [length];
    if (sameShape(shape, wanted) || (axes === 0 && shape.length === 0)) return;
    const isFirst = k === 0 || shape.length > wanted.length;
    const vector = isFirst && axes < 2 ? "a vector" : showShape(wanted);
    const subject = law === exact ? "a state" : `the ${name} of ${law.name}`;
    checker.fail(
      places[k],
      `${subject} must be ${axes === 0 ? "a number or " : ""}${vector}, but is ${showShape(shape)}`,
    );
  });
  if (law === mvnormal && length > LIMITS.mvnormal) {
    checker.fail(places[0], `this mvnormal has ${length} entries, and the limit is ${LIMITS.mvnormal}`);
  }
  const takesVector = Object.values(law.parameters)[0] > 0;
  const shape = length === 0 || (takesVector && !law.vector) ? [] : [length];
  if (shape[0] > LIMITS.components)
    checker.fail(places[0], `this has ${length} components, and the limit is ${LIMITS.components}`);
  return shape;
}

function checkConstants(checker: Checker, law: Law, args: Arguments, places: readonly number[]): void {
  const names = Object.keys(law.parameters);
  const fail = (subject: string, problem: string): never =>
    checker.fail(
      places[Math.max(0, names.indexOf(subject))],
      `the ${subject}${law === exact ? "" : ` of ${law.name}`} ${problem}`,
    );
  args.forEach((entries, k) => {
    const bad = entries.find((entry) => isConstant(entry) && !Number.isFinite(entry.value));
    if (bad) fail(names[k], `must be finite, but is ${bad.value}`);
  });
  if (!args.some((entries) => readsOf(entries) === 0)) return;
  for (const requirement of law.at(args).requirements()) {
    if (readsOf(requirement.values) !== 0 || isConstant(requirement.holds, 1)) continue;
    fail(
      requirement.subject,
      brokenRequirement(
        requirement,
        requirement.values.map(({ value }) => value),
      ),
    );
  }
}
