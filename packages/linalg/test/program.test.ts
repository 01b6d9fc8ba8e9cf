import { compileProgram, expression as e } from "@seqbayes/linalg";
import fc from "fast-check";
import { expect, it } from "vitest";
import { exp } from "../src/vector/elementary.js";
import { anyNumber, onBothBackends } from "./backends.js";

const plain = {
  negate: (a) => -a,
  abs: Math.abs,
  sqrt: Math.sqrt,
  exp,
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  min: Math.min,
  max: Math.max,
  less: (a, b) => Number(a < b),
  lessOrEqual: (a, b) => Number(a <= b),
  equal: (a, b) => Number(a === b),
  select: (a, b, c) => (a !== 0 ? b : c),
  lookup: (index, ...entries) => entries[index] ?? NaN,
};

/** Evaluates a tree at one element, with no planning at all. */
function evaluate(node, element, scalars) {
  if (node.kind === "constant") return node.value;
  if (node.kind === "scalar") return scalars[node.slot];
  if (node.kind === "component") return element[node.index];
  return (node.apply ?? plain[node.kind])(
    ...node.operands.map((operand) => evaluate(operand, element, scalars)),
  );
}

/** Random graphs: each new node reads earlier ones, so subtrees are shared. The outputs are the last three. */
const graphs = (kinds) =>
  fc
    .array(fc.tuple(fc.constantFrom(...kinds), fc.nat(99), fc.nat(99), fc.nat(99)), {
      minLength: 1,
      maxLength: 14,
      size: "max",
    })
    .map((steps) => {
      const nodes = [e.constant(2), e.scalar(0), e.scalar(1), e.component(0, 0), e.component(0, 1)];
      for (const [kind, ...picks] of steps) {
        const [a, b, c] = picks.map((pick) => nodes[pick % nodes.length]);
        if (kind === "call") nodes.push(e.call(Math.atan2, a, b));
        else nodes.push(kind === "lookup" ? e.lookup(a, [b, c]) : e[kind](a, b, c));
      }
      return nodes.slice(-3);
    });

const elements = fc.array(fc.tuple(anyNumber, anyNumber), { minLength: 1, maxLength: 9 });
const scalarPair = fc.tuple(anyNumber, anyNumber);

function run(outputs, rows, scalars) {
  const out = new Float64Array(outputs.length * rows.length);
  const finite = compileProgram(outputs, [2])(
    out,
    [Float64Array.from([0, 1].flatMap((k) => rows.map((row) => row[k])))],
    scalars,
  );
  expect(finite).toBe(out.every(Number.isFinite));
  return Array.from(out);
}

it.each([
  ["any operations", [...Object.keys(plain), "call"]],
  ["the operations that it fuses", ["add", "subtract", "multiply", "exp"]],
])("rounds %s exactly as the expression is written", (_, kinds) => {
  const property = fc.property(graphs(kinds), elements, scalarPair, (outputs, rows, scalars) => {
    const wanted = outputs.flatMap((output) => rows.map((row) => evaluate(output, row, scalars)));
    expect(run(outputs, rows, scalars)).toEqual(wanted);
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
});

it("gives the same bits on both backends", () => {
  const cases = fc.sample(
    fc.tuple(graphs([...Object.keys(plain), "log", "sin", "cos", "logGamma"]), elements, scalarPair),
    {
      seed: 1,
      numRuns: 1000,
    },
  );
  onBothBackends(() => cases.map((inputs) => run(...inputs)));
});

it("runs over several blocks of odd length, and spreads a single state over them", () => {
  const program = compileProgram([e.subtract(e.component(0, 1), e.component(1)), e.scalar(0)], [2, 1]);
  const [out, cloud] = [new Float64Array(2 * 2051), Float64Array.from({ length: 2 * 2051 }, (_, i) => i)];
  program(out, [cloud, Float64Array.of(51)], [7]);
  expect(out).toEqual(cloud.map((i) => (i < 2051 ? 2000 + i : 7)));
});

it("computes a term that is the same for all elements once", () => {
  let calls = 0;
  const counted = (value) => (calls++, value);
  const twice = e.add(e.call(counted, e.scalar(0)), e.call(counted, e.scalar(0)));
  compileProgram([e.multiply(twice, e.component(0))], [1])(
    new Float64Array(3000),
    [new Float64Array(3000)],
    [1],
  );
  expect(calls).toBe(1);
});

it("refuses a source of the wrong length", () => {
  const program = compileProgram([e.component(0, 1)], [2]);
  expect(() => program(new Float64Array(3), [new Float64Array(4)])).toThrow(
    "source 0 has 4 numbers, not 2 runs of 3",
  );
});
