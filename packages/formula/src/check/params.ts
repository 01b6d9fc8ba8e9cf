import type { ParamDeclaration, ParamDefinition, Support } from "@seqbayes/models";
import { changeParams, ParameterError, suggestName, unflattenParams } from "@seqbayes/models";
import type { Call, ParamLine, Syntax } from "../syntax/tree.js";
import { leaf, PARAM } from "../terms/term.js";
import { findLaw, partsOf } from "./law-call.js";
import type { Scope } from "./scope.js";
import { showShape, tabulate } from "./values.js";

/** Checks the `param` lines, and gives each parameter its leaves. */
export function declareParams(scope: Scope): { params: Record<string, ParamDefinition>; paramCount: number } {
  let paramCount = 0;
  const declared = scope.all("param").map((line) => {
    const { name } = line;
    const { entries, shape } = scope.numbers(line.value);
    if (shape.length > 2)
      scope.checker.fail(
        line.value.at,
        `a parameter is a number, a vector or a matrix, but this is ${showShape(shape)}`,
      );
    const support = readSupport(scope, line);
    const value = checkStart(scope, line, { name, shape, support }, entries);
    const positive = typeof support !== "string" && support[0] >= 0;
    scope.params.set(
      name,
      tabulate(shape, (k) => leaf(PARAM, paramCount + k, positive)),
    );
    paramCount += entries.length;
    return [name, { value, support, prior: line.prior && readPrior(scope, line.prior, shape) }] as const;
  });
  return { params: Object.fromEntries(declared), paramCount };
}

function readSupport(scope: Scope, { support }: ParamLine): Support {
  if (support === undefined) return [-Infinity, Infinity];
  if ("name" in support) {
    const { at, name } = support;
    if (name === "simplex" || name === "covariance") return name;
    return scope.checker.fail(
      at,
      `there is no support ${name}; ${suggestName(name, ["simplex", "covariance", "(low, high)"])}`,
    );
  }
  const end = (syntax: Syntax): number => {
    const { entries, shape } = scope.numbers(syntax);
    return shape.length === 0
      ? entries[0]
      : scope.checker.fail(syntax.at, `an end of an interval must be a number, but is ${showShape(shape)}`);
  };
  const [low, high] = [end(support.low), end(support.high)];
  return low < high
    ? [low, high]
    : scope.checker.fail(support.at, `the interval from ${low} to ${high} is empty`);
}

function checkStart(
  scope: Scope,
  line: ParamLine,
  declaration: ParamDeclaration,
  entries: readonly number[],
): ParamDefinition["value"] {
  try {
    return changeParams([declaration], {}, unflattenParams([declaration], entries))[line.name];
  } catch (error) {
    if (!(error instanceof ParameterError)) throw error;
    return scope.checker.fail(line.value.at, error.message);
  }
}

function readPrior(scope: Scope, call: Call, shape: readonly number[]): ParamDeclaration["prior"] {
  const fail = (problem: string): never => scope.checker.fail(call.at, problem);
  const { name, prior, vector } = findLaw(scope.checker, call);
  if (prior === undefined)
    return fail(`${name} is a law of whole numbers, so it cannot be a parameter's prior`);
  const given = partsOf(scope, { law: call }, { kind: "fixed" });
  const [{ law, args }] = given.parts;
  if (law.name !== name) fail("a prior needs an sd above 0; use const for a value that is known");
  if (!vector && given.shape.length > 0)
    fail(`the prior ${name} applies to each entry, so its arguments must be numbers`);
  if (vector && given.shape[0] !== shape.at(-1))
    fail(`this prior is for ${showShape(given.shape)}, but the parameter is ${showShape(shape)}`);
  try {
    return prior(args.map((entries) => entries.map(({ value }) => value)));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return fail(error.message);
  }
}
