import {
  createRandom,
  latentTreeNetwork,
  mvnormal,
  type SumProductNetwork,
  sumProductNetwork,
} from "@seqbayes/distributions";
import {
  classProbabilities,
  fitGaussianMixture,
  fitNetwork,
  fitNetworkClassifier,
  fitNetworkMixture,
} from "@seqbayes/learning";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";
import { ClassifierRound } from "../../src/densities/classifier-round.js";

const random = createRandom(1);
const normals = (variable: number, means: number[]) => ({
  variable,
  leaves: means.map((mean) => ({ kind: "normal" as const, mean, sd: 1 })),
});
const tables = (variable: number, rows: number[][]) => ({
  variable,
  leaves: rows.map((probabilities) => ({ kind: "categorical" as const, probabilities })),
});
const draws = (law: Pick<SumProductNetwork, "sample">, count: number) =>
  repeat(count, () => law.sample(random));
const score = (network: SumProductNetwork, points: number[][]) =>
  points.reduce((sum, point) => sum + network.logDensity(point), 0);
const expectRising = (trace: readonly number[]) =>
  trace.slice(1).forEach((value, k) => expect(value).toBeGreaterThan(trace[k] - 1e-9));
const shallow = latentTreeNetwork({
  table: [[0.4, 0.6]],
  children: [normals(0, [0, 3]), normals(1, [1, -1])],
});
const labelled = (shift: number) =>
  latentTreeNetwork({
    table: [[0.3, 0.7]],
    children: [
      {
        table: [
          [0.9, 0.1],
          [0.2, 0.8],
        ],
        children: [
          normals(0, [shift, 2]),
          tables(1, [
            [0.8, 0.2],
            [0.3, 0.7],
          ]),
        ],
      },
      tables(2, [
        [1, 0],
        [0, 1],
      ]),
    ],
  });

it("takes the steps of EM for a mixture of diagonal Gaussians", () => {
  const points = draws(shallow, 60);
  const start = {
    weights: [0.4, 0.6],
    mean: [
      [0, 1],
      [3, -1],
    ],
    sd: [
      [1, 1],
      [1, 1],
    ],
  };
  const fitted = fitNetwork(shallow, points, { iterations: 4 });
  expectClose(
    fitted.trace,
    fitGaussianMixture(points, { start, iterations: 4 }).trace.map((step) => step.logLikelihood!),
  );
  expect(fitted.stopReason).toBe("iteration-limit");
});

it("climbs with missing values and shared nodes, to the frequencies of a categorical variable", () => {
  const points = draws(labelled(0), 100).map((point, row) =>
    row % 4 < 2 ? point.with(row % 4, NaN) : point,
  );
  const { trace, network, logLikelihood, stopReason } = fitNetwork(labelled(-1), points, { tolerance: 1e-4 });
  expectRising(trace);
  expect(stopReason).toBe("converged");
  expectClose(
    [logLikelihood, network.mean[2]],
    [score(network, points), points.filter((point) => point[2]).length / 100],
  );
});

it("holds the variance floor and says so, and names bad points", () => {
  const stuck = fitNetwork(
    shallow,
    [
      [0, 1],
      [0, 2],
      [0, 0],
      [5, -1],
      [6, -2],
      [7, 0],
    ],
    { varianceFloor: 1e-2 },
  );
  expect(stuck.network.nodes[0]).toMatchObject({ sd: 0.1 });
  expect(stuck.warnings[0]).toMatch(/variance floor/);
  expect(() => fitNetwork(shallow, [[1, 2, 3]])).toThrow(/3 variables/);
  expect(() => fitNetwork(labelled(0), [[1, 2, 0]])).toThrow(/x\[1\]/);
  expect(() => fitNetworkMixture([[1, 2]], { tree: [0, 0] })).toThrow(/tree must hold/);
  expect(() => fitNetworkClassifier([[1], [2]], [0, 0.5])).toThrow(/labels\[1\]/);
});

const ridge = mvnormal(
  [0, 0],
  [
    [1, 0.9],
    [0.9, 1],
  ],
);
const points = draws(ridge, 100);

it.each(["all", "newest"] as const)(
  "a greedy mixture that reweighs %s never loses likelihood, and ends at the best weight",
  (refit) => {
    const fitted = fitNetworkMixture(points, {
      rounds: 3,
      rank: 1,
      refit,
      tolerance: 1e-10,
      iterations: 300,
      restarts: 0,
      seed: 1,
    });
    expectRising(fitted.trace);
    expect(fitted.trace[2]).toBeGreaterThan(fitted.trace[0] + 10);
    expectClose(fitted.logLikelihood, score(fitted.network, points));
    // At the best weight of a part, its density averages to that of the whole.
    const newest = sumProductNetwork(fitted.network.nodes.slice(0, -1));
    expectClose(
      points.reduce((sum, x) => sum + Math.exp(newest.logDensity(x) - fitted.network.logDensity(x)) / 100, 0),
      1,
      1e-3,
    );
  },
);

it("keeps the round that is best on held-out points, in any units", () => {
  const validation = draws(ridge, 50);
  const run = (move: (x: number) => number) =>
    fitNetworkMixture(
      points.slice(0, 30).map((x) => x.map(move)),
      { validation: validation.map((x) => x.map(move)), rounds: 30, iterations: 15, seed: 1 },
    );
  const fitted = run((x) => x);
  expect(fitted.stopReason).toBe("converged");
  expectClose(score(fitted.network, validation), Math.max(...fitted.validationTrace!));
  expectClose(run((x) => 1e6 + 100 * x).weights, fitted.weights, 1e-6);
});

it("has the gradient of the classifier's objective, beside a frozen network", () => {
  const point = Float64Array.of(0.7, 1, NaN);
  const frozen = labelled(1);
  const round = new ClassifierRound(labelled(0), new ClassifierRound(frozen));
  round.logOdds = 0.4;
  const objective = (nodes: SumProductNetwork["nodes"], logOdds = 0.4) => {
    const density = (x: number[]) =>
      (Math.exp(logOdds + sumProductNetwork(nodes).logDensity(x)) + Math.exp(frozen.logDensity(x))) /
      (1 + Math.exp(logOdds));
    return Math.log(density([0.7, 1, 0])) - 0.9 * Math.log(density([0.7, 1, NaN]));
  };
  round.learn(point, 0, 0.1);
  const [gradient, { nodes }, step] = [round.gradient(), round.start, 1e-6];
  const tilt = ([a, b]: readonly number[]) =>
    [a * Math.exp(step), b].map((weight) => weight / (a * Math.exp(step) + b));
  const slope = (at: number, change: object) =>
    (objective(nodes.with(at, { ...nodes[at], ...change })) - objective(nodes)) / step;
  const { offsets } = round.evaluator;
  expectClose(
    [gradient[0], gradient[1], gradient[offsets[2]], gradient[offsets[6]], gradient.at(-1)!],
    [
      slope(0, { mean: step }),
      slope(0, { sd: 1 + step }),
      slope(2, { probabilities: tilt([0.8, 0.2]) }),
      slope(6, { weights: tilt([0.9, 0.1]) }),
      (objective(nodes, 0.4 + step) - objective(nodes)) / step,
    ],
    1e-5,
  );
});

it("classifies nearly as the true law does, with and without missing values", () => {
  const truth = labelled(-1);
  const rows = draws(truth, 1500);
  const labels = rows.map((row) => row[2]);
  const { network, rounds } = fitNetworkClassifier(
    rows.map((row) => row.slice(0, 2)),
    labels,
    { rank: 2, rounds: 2, iterations: 150, categories: [0, 2], seed: 1 },
  );
  expect(rounds).toHaveLength(2);
  expect(Math.min(...(network.nodes.at(-1) as { weights: readonly number[] }).weights)).toBeGreaterThan(0.01);
  expectClose(classProbabilities(network, [NaN, NaN])[1], labels.filter(Boolean).length / 1500);
  const gaps = draws(truth, 600).map(([x, bit, label], row) => {
    const point = [row % 3 === 0 ? NaN : x, row % 3 === 1 ? NaN : bit];
    return Math.log(classProbabilities(truth, point)[label] / classProbabilities(network, point)[label]);
  });
  // Estimating 9 numbers from 1,500 points, half hidden, costs about 9 / (2 × 750) nats a point.
  expectMean(gaps, 0, 0.006);
});
