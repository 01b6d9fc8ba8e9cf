import { createRandom } from "@seqbayes/distributions";
import { kalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { gaussianHmm, pairwiseChain } from "@seqbayes/models";
import { forwardBackward } from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import type { Weights } from "../../src/core/api.js";
import { normalBlock } from "../../src/core/block.js";
import { withCompiler } from "../../src/core/compiler.js";
import { readSequences } from "../../src/core/read-data.js";
import { train } from "../../src/core/train.js";
import { readTrainingOptions } from "../../src/core/training-options.js";
import type { Design } from "../../src/segmentation/design.js";
import { readNoiseLaw } from "../../src/segmentation/encoder.js";
import { MEMORY, remember } from "../../src/segmentation/memory.js";
import { chainNetwork } from "../../src/segmentation/network.js";
import { chainObjective } from "../../src/segmentation/objective.js";
import { particlePass } from "../../src/segmentation/particle-pass.js";
import { chainRows } from "../../src/segmentation/rows.js";
import { createSegmenter } from "../../src/segmentation/segment.js";
import { pairwiseWeights } from "../../src/segmentation/starts.js";
import { expectGradient, jitter } from "../support/gradient-check.js";
import { designOf } from "./cases.js";

const Y = [0.3, -0.8, 1.4, NaN, 0.9, 1.7, -0.2, 0.6];
const rowsOf = (design: Design, sequences: unknown[]) =>
  chainRows(design, readSequences("test", { sequences }));
const weightsOf = (design: Design, given: Record<string, ArrayLike<number>>): Weights => ({
  ...chainNetwork(design).initial(createRandom(1)),
  ...Object.fromEntries(Object.entries(given).map(([name, values]) => [name, Float32Array.from(values)])),
});

test.each([
  ["deep-spmc", 0, 1],
  ["deep-pmc", 0, 1],
  ["deep-pspmc", 4, 1],
  ["deep-ppmc", 4, 1],
  ["mtmc", 2, 2],
  ["deep-mtmc", 2, 2],
  ["tmc-vi", 2, 2],
  ["deep-tmc", 2, 2],
] as const)("the gradient of %s matches finite differences", (method, size, samples) => {
  const design = designOf(method, 2, size, 3);
  const sequences = [Y.slice(0, 5), Y.slice(5)].map((part) => part.map((y, t) => [y, Math.cos(3 * t)]));
  const rows = rowsOf(design, repeat(samples, () => sequences).flat());
  const terms = { samples, priorWeight: samples > 1 ? 3 : 1, guidance: samples > 1 ? 0.7 : 0 };
  const guide = Int32Array.of(0, 0, 2, 1, 1, 2, 0, 1);
  const batch = { rows, draws: normalBlock([8 * samples, size], createRandom(1)) };
  withCompiler((compiler) =>
    expectGradient(
      chainObjective(compiler, design, { ...terms, guide }),
      jitter(weightsOf(design, {})),
      batch,
    ),
  );
});

test("untrained networks give the linear pairwise chain, over gaps and between sequences", () => {
  const model = pairwiseChain({
    transition: [
      [0.9, 0.1],
      [0.3, 0.7],
    ],
    transitionSlope: [[0.5], [-1]],
    intercept: [
      [0, 1],
      [0.5, 1.5],
    ],
    coefficient: [
      [0.5, 0],
      [-0.2, 0.3],
    ],
    sd: [
      [1, 2],
      [0.7, 0.5],
    ],
  });
  const design = designOf("deep-ppmc", 1, 4);
  const sequences = [Y, [1.1, 0.2, -0.5]];
  const found = createSegmenter(design, weightsOf(design, pairwiseWeights(model.params))).segment({
    sequences,
  });
  const exact = sequences.map((rows) => forwardBackward(model, rows));
  expectClose(found.logLikelihood, exact[0].logLikelihood + exact[1].logLikelihood, 1e-5);
  expectClose(
    found.probabilities.flatMap((row) => [...row]),
    exact.flatMap(({ marginals }) => [...marginals]),
    1e-5,
  );
});

test("the memory of a row reads earlier rows only", () => {
  const design = designOf("deep-pspmc", 1, 6);
  const weights = weightsOf(design, {})[MEMORY].map(Math.abs);
  const [before, after] = [Y, Y.with(5, 3)].map((rows) => remember(weights, rowsOf(design, [rows]), 6));
  expect(after.slice(0, 36)).toEqual(before.slice(0, 36));
  expect(after.slice(42)).not.toEqual(before.slice(42));
});

/** Runs the particle smoother many times on one compiled network. */
function particleRuns(design: Design, weights: Weights, lag: number) {
  const [network, rows] = [chainNetwork(design), rowsOf(design, [Y])];
  return withCompiler((compiler) => {
    const law = readNoiseLaw(compiler.forward(network.encoder)(weights, rows).law, rows.follows);
    const tables = compiler.forward(network.across);
    const plan = { classes: 2, particles: 400, lag, random: createRandom(1) };
    return repeat(20, () => particlePass((inputs) => tables(weights, inputs), rows, law, plan));
  });
}

/** Trains the encoder alone, and asserts that its bound rises to just below the `exact` log-likelihood. */
function expectTightening(design: Design, weights: Weights, exact: number) {
  const rows = rowsOf(
    design,
    repeat(20, () => Y),
  );
  const settings = readTrainingOptions({
    seed: 1,
    iterations: 60,
    learningRate: 0.06,
    finalLearningRate: 0.01,
  });
  const batch = () => ({ rows, draws: normalBlock([160, 1], settings.random) });
  const trained = withCompiler((compiler) => {
    const objective = chainObjective(compiler, design, { samples: 20, priorWeight: 1, guidance: 0 });
    const trains = (name: string) => name.startsWith("encoder");
    return train("test", weights, [{ objective, batch, trains }], settings).weights;
  });
  const [before, after] = [weights, trained].map((given) => {
    const options = { method: "tmc-vi", particles: 100, seed: 2 } as const;
    const { lowerBound, lowerBoundStandardError } = createSegmenter(design, given).segment(Y, options);
    expect(lowerBound).toBeLessThan(exact + 4.5 * lowerBoundStandardError!);
    return exact - lowerBound!;
  });
  expect(after).toBeLessThan(before / 2);
  expect(after / Y.length).toBeLessThan(0.1);
}

describe("a minimal triplet chain, which is a hidden Markov model with wider noise", () => {
  const design = designOf("mtmc", 1, 1);
  const transition = [
    [0.9, 0.1],
    [0.3, 0.7],
  ];
  const weights = weightsOf(design, {
    "linear.moves.bias": transition.flat().map(Math.log),
    "linear.emission.weight": [0.6, 0.4, 0, 0],
    "linear.emission.bias": [0, 1, Math.log(0.8), Math.log(0.3)],
  });
  const model = gaussianHmm({ initial: [0.5, 0.5], transition, mean: [0, 1], sd: [1, 0.5] });
  const exact = forwardBackward(model, Y);

  test("gives tmc-smc that model's likelihood and probabilities", () => {
    const runs = particleRuns(design, weights, 3);
    expectMean(
      runs.map(({ logLikelihood }) => Math.exp(logLikelihood - exact.logLikelihood)),
      1,
    );
    // The first three rows are settled when the sixth has been seen.
    const early = forwardBackward(model, Y.slice(0, 6)).marginals.slice(0, 6);
    expectMean(
      runs.map(({ marginals }) => marginals),
      [...early, ...exact.marginals.slice(6)],
      1 / 400,
    );
  });

  test("has a bound below that likelihood, which the encoder brings near it", () =>
    expectTightening(design, weights, exact.logLikelihood));
});

test("a triplet chain whose classes are alike has the likelihood of the Kalman filter, and a bound below it", () => {
  const design = designOf("tmc-vi", 1, 1);
  const [cells, none] = [(value: number) => repeat(4, () => value), repeat(4, () => 0)];
  const weights = weightsOf(design, {
    "linear.noise.weight": [...none, 0.7, 0.7, 0, 0],
    "linear.noise.bias": [0.1, 0.1, Math.log(0.6), Math.log(0.6)],
    "linear.emission.weight": [0.3, 0.9, -0.2].flatMap((slope) => [...cells(slope), ...none]),
    "linear.emission.bias": [...none, ...cells(Math.log(0.5))],
  });
  const model = compile(`
    input lag
    z[0] ~ normal(0, 1)
    z[t] ~ normal(0.1 + 0.7 * z[t-1], 0.6)
    before[0] = 0
    before[t] = z[t-1]
    y[t] ~ normal(0.3 * lag[t] + 0.9 * z[t] - 0.2 * before[t], 0.5)
  `);
  const lag = Y.map((_, t) => Y[t - 1] ?? NaN);
  const data = { lag: lag.map((value) => value || 0), y: Y.map((y, t) => y + 0 * lag[t]) };
  const exact = kalmanFilter(model, data).logLikelihood;
  expectMean(
    particleRuns(design, weights, 50).map(({ logLikelihood }) => Math.exp(logLikelihood - exact)),
    1,
  );
  expectTightening(design, weights, exact);
});
