import { readFileSync } from "node:fs";
import {
  categorical,
  createRandom,
  dirichlet,
  hiddenMarkovNetwork,
  hierarchicalTensorNetwork,
  independent,
  latentTreeNetwork,
  mixture,
  NetworkEvaluator,
  type NetworkNode,
  normal,
  type SumProductNetwork,
  sumProductNetwork,
  toHierarchicalTensor,
} from "@seqbayes/distributions";
import { forwardFilter } from "@seqbayes/filters";
import { gaussianHmm } from "@seqbayes/models";
import { expectClose, expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";

const random = createRandom(1);
const rows = (count: number, length: number) =>
  repeat(count, () => dirichlet(repeat(length, () => 2)).sample(random));
const basis = (variable: number, count = 2) => ({
  variable,
  leaves: rows(count, 2).map((probabilities) => ({ kind: "categorical" as const, probabilities })),
});
const total = (values: number[]) => values.reduce((a, b) => a + b);
const bits = repeat(16, (code) => repeat(4, (k) => (code >> k) & 1));
const table = (network: SumProductNetwork) => bits.map((point) => Math.exp(network.logDensity(point)));

const leaves = [basis(0), basis(1, 3), basis(2), basis(3)];
const tensor = {
  weights: rows(1, 6),
  children: [
    { weights: rows(2, 4), children: [leaves[2], leaves[0]] },
    { weights: rows(3, 6), children: [leaves[1], leaves[3]] },
  ],
};
const network = hierarchicalTensorNetwork(tensor);
const exact = bits.map((x) => {
  const leaf = (variable: number, k: number) => leaves[variable].leaves[k].probabilities[x[variable]];
  const pair = (weights: number[], a: number, b: number) =>
    total(weights.map((weight, cell) => weight * leaf(a, cell >> 1) * leaf(b, cell & 1)));
  const [left, right] = tensor.children.map(({ weights }) => weights);
  return total(
    tensor.weights[0].map(
      (weight, cell) => weight * pair(left[Math.floor(cell / 3)], 2, 0) * pair(right[cell % 3], 1, 3),
    ),
  );
});
const chance = (pattern: number[]) =>
  total(
    exact.filter((_, code) => pattern.every((value, k) => Number.isNaN(value) || value === bits[code][k])),
  );
const saved = readFileSync(new URL("fixtures/network.json", import.meta.url), "utf8");

it("matches enumeration under every pattern of missing values", () => {
  for (let code = 0; code < 81; code++) {
    const pattern = repeat(4, (k) => [0, 1, NaN][Math.floor(code / 3 ** k) % 3]);
    expectClose(network.logDensity(pattern), Math.log(chance(pattern)), 1e-12);
  }
});

it("has the marginals, conditionals and moments of enumeration", () => {
  expectClose(network.marginal([3, 0]).logDensity([1, 0]), Math.log(chance([0, NaN, NaN, 1])));
  expectClose(
    network.conditional([1, NaN, 0, NaN]).logDensity([0, 1]),
    Math.log(chance([1, 0, 0, 1]) / chance([1, NaN, 0, NaN])),
  );
  expectClose(
    network.probabilities(1, [1, 0, NaN, 0]),
    [0, 1].map((value) => chance([1, value, NaN, 0]) / chance([1, NaN, NaN, 0])),
  );
  const both = (i: number, j: number) => total(exact.map((p, code) => p * bits[code][i] * bits[code][j]));
  expectClose(
    network.mean,
    repeat(4, (i) => both(i, i)),
  );
  expectClose(
    network.covariance.flat(),
    repeat(4, (i) => repeat(4, (j) => both(i, j) - both(i, i) * both(j, j))).flat(),
  );
});

it("draws each point as often as its probability says", () => {
  const counts = bits.map(() => 0);
  repeat(5000, () => counts[total(network.sample(random).map((bit, k) => bit << k))]++);
  expectFrequencies(counts, exact);
});

it("opens a stored network, which is the mixture that it spells", () => {
  const opened = sumProductNetwork(JSON.parse(saved));
  const law = mixture(
    [0.4, 0.6],
    [
      independent([normal(0, 1), categorical([0.9, 0.1])]),
      independent([normal(3, 2), categorical([0.2, 0.8])]),
    ],
  );
  for (const point of [
    [1, 0],
    [500, 1],
    [1, 2],
    [1, 0.5],
    [Infinity, 0],
  ])
    expectClose(opened.logDensity(point), law.logDensity(point));
  expectClose([...opened.mean, ...opened.covariance.flat()], [...law.mean, ...law.covariance.flat()]);
  expectMean(
    repeat(2000, () => opened.sample(random)).map(([x]) => [x, x * x]),
    [1.8, 8.2],
  );
  expect(JSON.parse(JSON.stringify(opened))).toEqual(JSON.parse(saved));
  expect(() => sumProductNetwork({ ...JSON.parse(saved), version: 2 })).toThrow(/version 2/);
});

it("keeps a faint branch when the strong one has no weight, and sends no flow to an impossible one", () => {
  const faint = sumProductNetwork([
    { kind: "normal", variable: 0, mean: 0, sd: 1 },
    { kind: "normal", variable: 0, mean: 100, sd: 1 },
    { kind: "sum", children: [0, 1], weights: [0, 1] },
  ]);
  const evaluator = new NetworkEvaluator(faint);
  expectClose(evaluator.upward([0]), normal(100, 1).logDensity(0));
  evaluator.downward(1, [0]);
  expectClose(evaluator.flows, [0, 1, 1]);
  const sure = (variable: number) => ({
    variable,
    leaves: [
      [1, 0],
      [0, 1],
    ].map((probabilities) => ({ kind: "categorical" as const, probabilities })),
  });
  const copies = latentTreeNetwork({
    table: [[0.5, 0.5]],
    children: [
      sure(0),
      {
        table: [
          [1, 0],
          [0, 1],
        ],
        children: [sure(1), sure(2)],
      },
    ],
  });
  expect(copies.conditional([NaN, 1, NaN]).mean).toEqual([1, 1]);
  expect(copies.probabilities(0, [NaN, 0, NaN])).toEqual([1, 0]);
  expect(copies.logDensity([0, 0, 1])).toBe(-Infinity);
  expect(() => copies.conditional([NaN, 0, 1])).toThrow(/density 0/);
});

it("turns a hidden Markov chain into a network with the likelihood of the forward filter", () => {
  const [initial, transition, mean, sd] = [rows(1, 3)[0], rows(3, 3), [0, 2, 5], [1, 0.5, 2]];
  const data = repeat(600, (t) => (t % 7 === 3 ? NaN : 3 * random.normal()));
  const emissions = mean.map((centre, k) => ({ kind: "normal" as const, mean: centre, sd: sd[k] }));
  expectClose(
    hiddenMarkovNetwork({ initial, transition, emissions, length: 600 }).logDensity(data),
    forwardFilter(gaussianHmm({ initial, transition, mean, sd }), data).logLikelihood,
  );
});

it("turns a latent tree into the sum over its hidden states", () => {
  const [top, below, parts] = [rows(1, 2), rows(2, 3), [basis(0), basis(1, 3), basis(2, 3), basis(3)]];
  const tree = latentTreeNetwork({
    table: top,
    children: [parts[0], { table: below, children: [parts[1], parts[2]] }, parts[3]],
  });
  const joint = (x: number[], a: number, b: number) =>
    [a, b, b, a].reduce(
      (p, state, k) => p * parts[k].leaves[state].probabilities[x[k]],
      top[0][a] * below[a][b],
    );
  expectClose(
    table(tree),
    bits.map((x) => total(repeat(6, (code) => joint(x, code % 2, code >> 1)))),
  );
  expectClose(table(hierarchicalTensorNetwork(toHierarchicalTensor(tree))), table(tree));
});

it("reads a hierarchical tensor back, folds nested nodes, and refuses two splits of one scope", () => {
  expect(toHierarchicalTensor(network)).toEqual(tensor);
  const root = network.nodes.length - 1;
  const nested = sumProductNetwork([
    ...network.nodes,
    ...repeat(4, (variable): NetworkNode => ({ kind: "categorical", variable, probabilities: [0.5, 0.5] })),
    { kind: "product", children: [root + 1, root + 2] },
    { kind: "product", children: [root + 5, root + 3, root + 4] },
    { kind: "sum", children: [root, root + 6, root - 1], weights: [0.7, 0.3, 0] },
  ]);
  const { nodes } = nested.alternating();
  expectClose(
    table(sumProductNetwork(nodes)),
    exact.map((p) => 0.7 * p + 0.3 / 16),
  );
  expect(
    nodes.filter(
      (node) => "children" in node && node.children.some((child) => nodes[child].kind === node.kind),
    ),
  ).toEqual([]);
  expect(() => toHierarchicalTensor(nested)).toThrow(/in two ways/);
});

it("names the node that breaks a rule", () => {
  const leaf = (variable: number): NetworkNode => ({ kind: "normal", variable, mean: 0, sd: 1 });
  const faults: [NetworkNode[], RegExp][] = [
    [[leaf(0), leaf(0), { kind: "product", children: [0, 1] }], /nodes\[2\] is a product.*variable 0/],
    [[leaf(0), leaf(1), { kind: "sum", children: [0, 1], weights: [0.5, 0.5] }], /nodes\[2\] is a sum/],
    [[leaf(0), { kind: "sum", children: [0], weights: [0.5] }], /sum of nodes\[1\].weights/],
    [[leaf(0), { kind: "product", children: [1] }], /earlier nodes/],
    [[leaf(1)], /does not cover variable 0/],
    [[leaf(0), { kind: "categorical", variable: 0, probabilities: [1] }], /disagree/],
    [[{ kind: "normal", variable: 0, mean: 0, sd: 0 }], /nodes\[0\].sd/],
  ];
  for (const [nodes, message] of faults) expect(() => sumProductNetwork(nodes)).toThrow(message);
  expect(() => network.logDensity([0, 1])).toThrow(/list of 4/);
  expect(() => network.marginal([0, 0])).toThrow(/given once/);
  expect(() => latentTreeNetwork({ table: rows(1, 3), children: [basis(0)] })).toThrow(
    /tree.table must have 2 columns/,
  );
});
