import { createRandom } from "@seqbayes/distributions";
import { ConditionalFilter, conditionalSmoother, parisParticleGibbs, smoothByChain } from "@seqbayes/mcmc";
import { gaussianHmm, linearGaussian } from "@seqbayes/models";
import { additiveFunctional } from "@seqbayes/smoothers";
import {
  expectChainMean,
  expectClose,
  expectFrequencies,
  expectMean,
  gaussianOracle,
  repeat,
} from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { IndexCoupling } from "../../src/paths/index-coupling.js";

const model = linearGaussian({
  states: ["x"],
  transition: 0.9,
  transitionCovariance: 1,
  observation: 1,
  observationCovariance: 1,
  initialCovariance: 1,
});
const data = [1, 2, NaN, -0.5];
const exact = gaussianOracle(model, data);
const pairs = [
  [0, 0],
  [0, 1],
  [1, 1],
  [1, 2],
  [2, 2],
  [2, 3],
  [3, 3],
];
const moments = (path) => [...path, ...pairs.map(([s, t]) => path[s] * path[t])];
const exactMoments = [
  ...exact.mean,
  ...pairs.map(([s, t]) => exact.covariance[s][t] + exact.mean[s] * exact.mean[t]),
];

const regimes = gaussianHmm({
  initial: [0.6, 0.4],
  transition: [
    [0.8, 0.2],
    [0.3, 0.7],
  ],
  mean: [0, 1.5],
  sd: [1, 1],
});
const signals = [0.2, 1.4, 0.9];
const pathWeights = repeat(8, (code) => {
  const path = [code & 1, (code >> 1) & 1, code >> 2];
  const moves = path.map(
    (state, t) =>
      (t === 0
        ? [0.6, 0.4]
        : [
            [0.8, 0.2],
            [0.3, 0.7],
          ][path[t - 1]])[state],
  );
  return path.reduce(
    (product, state, t) => product * moves[t] * Math.exp(-0.5 * (signals[t] - 1.5 * state) ** 2),
    1,
  );
});
const pathLaw = pathWeights.map((weight) => weight / pathWeights.reduce((a, b) => a + b));
const indicators = (path) => repeat(8, (code) => Number(code === path[0] + 2 * path[1] + 4 * path[2]));

function walk(chain, sweeps, read) {
  const random = createRandom(1);
  repeat(200, () => chain.sweep(random));
  return repeat(sweeps, () => (chain.sweep(random), read(chain.path)));
}

describe.each(["cpf", "cpf-as", "cpf-bs", "ppg"] as const)("the %s kernel", (kernel) => {
  it.each([
    ["bootstrap", 3],
    ["guided", 2],
    ["apf", 2],
  ] as const)("leaves the Kalman posterior invariant: %s, %d particles", (forward, particles) => {
    expectChainMean(
      walk(new ConditionalFilter(model, data, { kernel, forward, particles }), 6000, moments),
      exactMoments,
    );
  });

  it("leaves the enumerated law of a finite chain invariant with 2 particles", () => {
    expectChainMean(
      walk(new ConditionalFilter(regimes, signals, { kernel, particles: 2 }), 9000, indicators),
      pathLaw,
    );
  });

  it("returns the reference when it is the only particle", () => {
    const chain = new ConditionalFilter(model, data, { kernel, particles: 1 });
    chain.setPath([1, 2, 3, 4]);
    chain.sweep(createRandom(1));
    expect(Array.from(chain.path)).toEqual([1, 2, 3, 4]);
  });

  it("smooths with standard errors that match its spread over runs", () => {
    const runs = repeat(
      20,
      (seed) =>
        smoothByChain(model, data, { method: kernel, particles: 5, iterations: 400, warmup: 30, seed }).states
          .x,
    );
    expectMean(
      runs.map(({ mean }) => mean),
      exact.mean,
    );
    expectMean(
      runs.map(({ sd }) => sd),
      exact.smoothed.x.sd,
      5 / 400,
    );
    expectMean(
      runs.map(({ mean, standardError }) => ((mean[3] - exact.mean[3]) / standardError![3]) ** 2),
      19 / 17,
    );
  });
});

describe.each(["cpf", "cpf-as", "cpf-bs"] as const)("two coupled %s chains", (kernel) => {
  const pair = (of = model) => [0, 1].map(() => new ConditionalFilter(of, data, { kernel, particles: 3 }));

  it("each leave the posterior invariant, whatever the other holds", () => {
    const [chains, random] = [pair(), createRandom(2)];
    const draws = [0, 1].map((kept) => {
      chains[kept].start(random);
      return repeat(4500, () => {
        chains[1 - kept].setPath([2, 2, 2, 2]);
        chains[0].sweepWith(chains[1], random);
        return moments(chains[kept].path);
      });
    });
    draws.forEach((list) => expectChainMean(list, exactMoments));
  });

  it.each([model, { ...model, noiseMap: undefined }])("meet, and then stay equal bit for bit (%#)", (of) => {
    const [[first, second], random] = [pair(of), createRandom(3)];
    first.start(random);
    second.start(random);
    const equal = repeat(
      300,
      () => (first.sweepWith(second, random), first.path.join() === second.path.join()),
    );
    expect(equal.indexOf(true)).toBe(equal.lastIndexOf(false) + 1);
  });
});

it.each([1, 2, 500])(
  "couples %i indices a call with the right margins and the largest chance of agreeing",
  (draws) => {
    const [coupling, first, second] = [
      new IndexCoupling(4, draws),
      new Int32Array(draws),
      new Int32Array(draws),
    ];
    coupling.setWeights(Float64Array.of(0.5, 0.3, 0, 0.2), Float64Array.of(0.2, 0.6, 0.2, 0));
    const [counts, random] = [new Array(16).fill(0), createRandom(1)];
    repeat(20_000 / draws, () => {
      coupling.draw(first, second, random);
      first.forEach((index, i) => counts[4 * index + second[i]]++);
    });
    // Apart, which is half the time, the first is 0 or 3 and the second 1 or 2, independently and each 3 to 2.
    expectFrequencies(counts, [0.2, 0.18, 0.12, 0, 0, 0.3, 0, 0, 0, 0, 0, 0, 0, 0.12, 0.08, 0]);
  },
);

it("rolls ppg out to the exact sum of lag products with 4 particles", () => {
  const scalar = linearGaussian({
    transition: 0.97,
    transitionCovariance: 0.36,
    observation: 0.54,
    observationCovariance: 0.33 ** 2,
    initialCovariance: 0.36 / (1 - 0.97 ** 2),
  });
  const products = additiveFunctional(scalar, 1, ([x], previous) => [previous ? x * previous[0] : 0]);
  const runs = repeat(
    30,
    (seed) =>
      parisParticleGibbs(scalar, [1, 2, 1.5, -0.5, 1], products, {
        particles: 4,
        warmup: 300,
        iterations: 300,
        seed,
      }).sums,
  );
  expectMean(runs, 14.6888, 1e-4);
});

it("warns of a row that hardly moves", () => {
  const { warnings, diagnostics } = conditionalSmoother(model, repeat(60, Math.sin), {
    kernel: "cpf",
    particles: 3,
    iterations: 40,
    warmup: 0,
    seed: 1,
  });
  expectClose(diagnostics!.updateRate[0], 0);
  expect(warnings).toEqual([expect.stringContaining("The path at row 0 changed in under 5%")]);
});
