import { diffuse } from "../laws/gaussian.js";
import { LIMITS } from "../limits.js";
import { parse } from "../syntax/parse.js";
import { Source } from "../syntax/source.js";
import type { Call, Equation, Syntax } from "../syntax/tree.js";
import { createFactor, type Factor, lagsOf, type System } from "../system.js";
import { Checker } from "./checker.js";
import { define, type StateDefinition } from "./definitions.js";
import { type Parts, partsOf } from "./law-call.js";
import { declareParams } from "./params.js";
import { type Block, Scope } from "./scope.js";
import { sameShape, shapeOf, showShape } from "./values.js";
import { describeVariables } from "./variables.js";

/**
 * Parses and checks a model, and writes it out as scalar terms.
 * @throws FormulaError at the first fault.
 */
export function analyze(text: string): System {
  const source = new Source(text);
  const checker = new Checker(source);
  const scope = new Scope(checker, define(checker, parse(source)));
  const params = declareParams(scope);
  for (const line of scope.all("const")) scope.resolve(line, line.value, "const");
  const before = declareLagged(scope);

  const stateNames: string[] = [];
  const initial = inOrder(scope.all("state"), "start").flatMap((state) => {
    const { start } = state;
    const parts =
      start.law?.name === "diffuse"
        ? diffuseParts(scope, state, start.law)
        : partsOf(scope, start, { kind: "start", at: start.at });
    const block = place(checker, start, parts, stateNames);
    scope.states.set(state.name, block);
    return factorsOf(checker, start, "0", parts, block);
  });
  for (const { step } of scope.all("shorthand")) scope.resolve(step, step.value as Syntax, "shorthand");
  const transition = inOrder(scope.all("state"), "step").flatMap(({ name, start, step }) => {
    const parts = partsOf(scope, step, { kind: "step", at: step.at });
    const block = scope.states.get(name) as Block;
    const wayOut = start.law?.name === "diffuse" ? `; write diffuse(${parts.shape[0] ?? ""})` : "";
    checkSameShape(checker, step, parts, `${name}[0]`, block, wayOut);
    return factorsOf(checker, step, "t", parts, block);
  });

  const observedNames: string[] = [];
  const components: number[] = [];
  const observation = inOrder(scope.all("observed"), "step").flatMap(({ name, step }) => {
    const parts = partsOf(scope, step, { kind: "step", at: step.at });
    const block = place(checker, step, parts, observedNames);
    const lag = scope.lagged.get(name);
    if (lag) checkSameShape(checker, step, parts, `${name}[-1]`, lag, "");
    for (let k = 0; lag && k < (lag.shape[0] ?? 1); k++) components[lag.offset + k] = block.offset + k;
    return factorsOf(checker, step, "t", parts, block);
  });
  if (initial.length === 0)
    checker.fail(
      0,
      "the model has no hidden state: a state has two lines, such as x[0] ~ normal(0, 1) and x[t] ~ normal(x[t-1], 1)",
    );
  if (observation.length === 0)
    checker.fail(
      0,
      "nothing in the model is observed: add a line such as y[t] ~ normal(x[t], 1), for a name with no [0] line",
    );

  const factors = { initial, transition, observation };
  const readsLags = Object.values(factors).some((list) => list.some((factor) => lagsOf(factor).length > 0));
  const lagged = readsLags ? components.map((component, k) => ({ component, before: before[k] })) : [];
  return {
    ...describeVariables(stateNames, observedNames, factors),
    inputs: scope.inputs,
    ...params,
    lagged,
    ...factors,
  };
}

function inOrder<Key extends string, Item extends Record<Key, Equation>>(
  items: readonly Item[],
  key: Key,
): Item[] {
  return items.toSorted((a, b) => a[key].at - b[key].at);
}

/** Gives each `y[-1]` line its leaves, and returns their values. */
function declareLagged(scope: Scope): number[] {
  let values: number[] = [];
  for (const { name, before } of scope.all("observed")) {
    if (before?.value === undefined) continue;
    const { entries, shape } = scope.numbers(before.value);
    if (!entries.every(Number.isFinite)) scope.checker.fail(before.value.at, `${name}[-1] must be finite`);
    scope.lagged.set(name, { shape, offset: values.length });
    values = values.concat(entries);
  }
  return values;
}

/** A diffuse state is as long as its argument says, or as the covariance of its `mvnormal`, or else a number. */
function diffuseParts(scope: Scope, { step }: StateDefinition, { at, operands }: Call): Parts {
  const covariance = step.law?.name === "mvnormal" ? step.law.operands[1] : undefined;
  let shape: number[] = [];
  if (operands.length > 0) {
    shape = operands.flatMap((operand) => scope.numbers(operand).entries);
    if (shape.length > 1 || !(Number.isInteger(shape[0]) && shape[0] >= 1 && shape[0] <= LIMITS.components)) {
      scope.checker.fail(
        at,
        `diffuse takes the length of the state, a whole number from 1 to ${LIMITS.components}`,
      );
    }
  } else if (covariance) {
    shape = shapeOf(scope.evaluate(covariance, { kind: "shorthand", states: new Set() })).slice(0, 1);
  }
  return { shape, parts: Array.from({ length: shape[0] ?? 1 }, () => ({ law: diffuse, args: [] })) };
}

/** Appends the names of a line's components. */
function place(checker: Checker, { at, name }: Equation, { shape }: Parts, names: string[]): Block {
  const offset = names.length;
  const total = offset + (shape[0] ?? 1);
  if (total > LIMITS.components)
    checker.fail(at, `this makes ${total} components, and the limit is ${LIMITS.components}`);
  for (let k = offset; k < total; k++) names.push(shape.length > 0 ? `${name}[${k - offset}]` : name);
  return { shape, offset };
}

function checkSameShape(
  checker: Checker,
  step: Equation,
  { shape }: Parts,
  other: string,
  block: Block,
  wayOut: string,
): void {
  if (sameShape(shape, block.shape)) return;
  checker.fail(
    step.at,
    `${step.name}[t] is ${showShape(shape)}, but ${other} is ${showShape(block.shape)}${wayOut}`,
  );
}

function factorsOf(
  checker: Checker,
  { at, name }: Equation,
  row: string,
  { shape, parts }: Parts,
  { offset }: Block,
): Factor[] {
  const line = checker.source.lineAt(at);
  return parts.map(({ law, args }, k) => {
    const label = `${name}[${row}]${shape.length > 0 && !law.vector ? `[${k}]` : ""}`;
    const targets = law.vector ? args[0].map((_, entry) => offset + entry) : [offset + k];
    return createFactor({ label, line }, law, args, targets);
  });
}
