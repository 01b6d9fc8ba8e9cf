import { readFileSync } from "node:fs";
import { createRandom } from "@seqbayes/distributions";
import { kalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { loadGenerativeChain, loadRecurrentNetwork, trainGenerativeChain } from "@seqbayes/neural";
import { expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { expect, test } from "vitest";
import { withCompiler } from "../../src/core/compiler.js";
import { train } from "../../src/core/train.js";
import { readTrainingOptions } from "../../src/core/training-options.js";
import { chainModel, chainNetwork, type ChainDesign } from "../../src/generative/generative-chain.js";
import { boundBatch, boundObjective } from "../../src/generative/train-sequences.js";
import { expectGradient, jitter } from "../support/gradient-check.js";

const law = { family: "normal", centre: Float64Array.of(0), spread: Float64Array.of(1) } as const;
const linear: ChainDesign = { law, variant: "pmc-2", units: 1, latent: 1, hiddenLayers: 0 };
const framesOf = (values: number[]) => values.map((value) => Float64Array.of(value));

/** h[t] ~ N(a h[t-1], 1) and y[t] ~ N(h[t] + c h[t-1] - 0.4 y[t-1], 0.7²); the memory is h[t-1]. */
const linearWeights = (a: number, c: number) => ({
  "memory.0.weight": Float32Array.of(0, 1, 0),
  "memory.0.bias": Float32Array.of(0),
  "prior.0.weight": Float32Array.of(a, 0),
  "prior.0.bias": Float32Array.of(0, 0),
  "emission.0.weight": Float32Array.of(0, 0, 1, 0, -0.4, 0, c, 0),
  "emission.0.bias": Float32Array.of(0, Math.log(0.7)),
  "encoder.0.weight": Float32Array.of(0, 0, 0.3, 0),
  "encoder.0.bias": Float32Array.of(0, 0),
});
const exact = (a: number, c: number, y: number[]) =>
  kalmanFilter(
    compile(`h[0] ~ normal(0, 1)
      last[0] ~ normal(0, 0)
      last[t] = h[t-1]
      h[t] ~ normal(${a} * h[t-1], 1)
      y[-1] = 0
      y[t] ~ normal(h[t] + ${c} * last[t] - 0.4 * y[t-1], 0.7)`),
    { y },
  ).logLikelihood;

test("the particle score is unbiased for the Kalman likelihood, and its log rises to it from the bound", () => {
  const [long, short] = [
    [1, 2, -0.5, 0.3],
    [-1, NaN],
  ];
  const chain = chainModel(linear, linearWeights(0.6, 0.5));
  const errors = (particles: number) => {
    const both = repeat(200, (i) => (i % 2 ? short : long));
    const truths = [exact(0.6, 0.5, long), exact(0.6, 0.5, short)];
    return chain
      .score({ sequences: both }, { particles, seed: 1 })
      .logLikelihoods.map((score, i) => score - truths[i % 2]);
  };
  const [bound, many] = [sampleMoments(errors(1)), errors(200)];
  expect(bound.mean + 4.5 * bound.standardError).toBeLessThan(0);
  expectMean(many.map(Math.exp), 1);
  expect(sampleMoments(many).variance).toBeLessThan(bound.variance / 100);
});

test("training the encoder closes the gap when it can hold the posterior", () => {
  const start = linearWeights(0, 0);
  const network = chainNetwork(linear);
  const settings = readTrainingOptions({
    seed: 1,
    iterations: 80,
    learningRate: 0.1,
    finalLearningRate: 0.001,
    momentum: 0.6,
  });
  const copies = repeat(256, () => framesOf([1.5]));
  const { weights, report } = withCompiler((compiler) => {
    const objective = boundObjective(compiler, network);
    const batch = () => boundBatch(network, copies, settings.random);
    return train(
      "test",
      start,
      [{ objective, batch, trains: (name) => name.startsWith("encoder") }],
      settings,
    );
  });
  const truth = exact(0, 0, [1.5]);
  expect(-report.losses[0]).toBeLessThan(truth - 0.3);
  // The gap is the divergence of two normal laws, about (0.05 / sd)² for errors of 0.05.
  expectMean(
    chainModel(linear, weights).score({ sequences: copies }, { particles: 1, seed: 1 }).logLikelihoods,
    truth,
    0.01,
  );
});

test("samples have the moments of the linear chain", () => {
  const { sequences } = chainModel(linear, linearWeights(0.6, 0.5)).simulate({
    steps: 2,
    count: 2000,
    seed: 1,
  });
  const products = sequences.map(([[first], [second]]) => [first, first ** 2, first * second, second ** 2]);
  expectMean(products, [0, 1.49, 1.1 - 0.4 * 1.49, 0.7 ** 2 + 1.49 + 0.16 * 0.49]);
});

test("each variant with zeros on its added inputs is the VRNN", () => {
  const base = { ...linear, units: 2, hiddenLayers: 1, variant: "vrnn" } as const;
  const weights = jitter(chainNetwork(base).initial(createRandom(1)), 0.5);
  const score = (design: ChainDesign, given: typeof weights) =>
    chainModel(design, given).score([1, -1, 2], { particles: 3, seed: 1 }).logLikelihood;
  const expected = score(base, weights);
  const added = { "pmc-1": [1, 0], "pmc-2": [2, 0], "pmc-3": [4, 0], "pmc-4": [2, 1] } as const;
  for (const [variant, [toEmission, toPrior]] of Object.entries(added)) {
    const widen = (name: string, inputs: number) => ({
      [name]: Float32Array.of(...weights[name], ...repeat(2 * inputs, () => 0)),
    });
    const wider = {
      ...weights,
      ...widen("emission.0.weight", toEmission),
      ...widen("prior.0.weight", toPrior),
    };
    expectClose(score({ ...base, variant } as ChainDesign, wider), expected, 1e-5);
  }
});

test.each([
  ["rnn", "normal"],
  ["pmc-3", "normal"],
  ["pmc-4", "bernoulli"],
] as const)("the gradient of %s's bound on %s values matches finite differences", (variant, family) => {
  const latent = Number(variant !== "rnn");
  const network = chainNetwork({ law: { ...law, family }, variant, units: 2, latent, hiddenLayers: 1 });
  const random = createRandom(1);
  const batch = boundBatch(network, [framesOf([1, NaN, 0]), framesOf([0, 1])], random);
  withCompiler((compiler) =>
    expectGradient(boundObjective(compiler, network), jitter(network.initial(random)), batch),
  );
});

test("a latent variable learns that four bits agree, which the RNN cannot, and survives saving", () => {
  const data = { sequences: [[[0, 0, 0, 0]], [[1, 1, 1, 1]]] };
  const copies = { sequences: repeat(32, (i) => data.sequences[i % 2]) };
  const options = { units: 2, hiddenLayers: 0, iterations: 60, learningRate: 0.1, seed: 1 };
  const plain = trainGenerativeChain(copies, { ...options, variant: "rnn" }).score(data);
  expectClose(plain.logLikelihood / 2, 4 * Math.log(0.5), 0.01);
  expect(plain.seed).toBeUndefined();
  const chain = trainGenerativeChain(copies, { ...options, variant: "pmc-4", latent: 1 });
  const score = chain.score(data, { seed: 2 });
  expect(score.logLikelihood / 2).toBeGreaterThan(2 * Math.log(0.5) - 0.5);
  expect(loadGenerativeChain(JSON.stringify(chain.save())).score(data, { seed: 2 })).toEqual(score);
});

test("sequence models saved by the first release open, and give what they gave then", () => {
  const { data, chain, network } = JSON.parse(
    readFileSync(new URL("fixtures/saved.json", import.meta.url), "utf8"),
  );
  expectClose(
    loadGenerativeChain(chain.saved).score(data, { particles: 4, seed: 1 }).logLikelihood,
    chain.value,
    1e-5,
  );
  expectClose(loadRecurrentNetwork(network.saved).score(data).logLikelihood, network.value, 1e-5);
});

test("bad sequences and options are refused by name and place", () => {
  expect(() => trainGenerativeChain({ sequences: [] })).toThrow(/sequences must be a list of one or more/);
  expect(() => trainGenerativeChain([[[0]]] as never)).toThrow(/pass it as \{ sequences \}/);
  expect(() => trainGenerativeChain({ sequences: [[[0, 1]], [[1]]] })).toThrow(
    /sequences\[1\]: row 0 has 1 values, not 2/,
  );
  expect(() => trainGenerativeChain([0, 2], { family: "bernoulli" })).toThrow(/row 1, column 0 is 2/);
  expect(() => trainGenerativeChain([5, 5])).toThrow(/column 0 is constant at 5/);
  expect(() => trainGenerativeChain([[NaN]])).toThrow(/no observed value/);
  expect(() => trainGenerativeChain([[1]], { variant: "rnn", latent: 2 })).toThrow(/no latent variable/);
  expect(() => chainModel(linear, linearWeights(0, 0)).score([0, 1e30], { particles: 1 })).toThrow(
    /row 1 of sequence 0/,
  );
});
