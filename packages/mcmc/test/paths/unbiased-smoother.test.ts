import { createRandom } from "@seqbayes/distributions";
import { CoupledChains, UnbiasedRun, unbiasedSmoother } from "@seqbayes/mcmc";
import { linearGaussian } from "@seqbayes/models";
import { expectClose, expectMean, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";

const autoregression = (variance) =>
  linearGaussian({
    states: ["x"],
    transition: 0.9,
    transitionCovariance: variance,
    observation: 1,
    observationCovariance: variance,
    initialCovariance: variance,
  });
const model = autoregression(1);

it("is unbiased with 4 particles and no warm-up", () => {
  const [chains, random] = [
    new CoupledChains(model, [NaN, 2], { kernel: "cpf", particles: 4 }),
    createRandom(1),
  ];
  const lastState = ({ rows, pathWeights }) =>
    Float64Array.of(pathWeights.reduce((sum, weight, i) => sum + weight * rows[1].states[i], 0));
  expectMean(
    repeat(30_000, () => chains.replicate(lastState, 0, 0, random).estimate),
    (2 * 1.81) / 2.81,
  );
});

it("counts the clouds of the sweep at which the paths meet", () => {
  const chains = new CoupledChains(model, [NaN, 2], { kernel: "cpf", particles: 4 });
  const { estimate, meetingTime } = chains.replicate(
    (store) => Float64Array.of(Number(store === chains.follower.store)),
    0,
    0,
    createRandom(1),
  );
  expect(estimate[0]).toBe(-meetingTime);
});

it.each(["cpf", "cpf-as", "cpf-bs"] as const)("covers the Kalman means at about 95%% under %s", (kernel) => {
  const data = [1, NaN, 2];
  const { mean } = gaussianOracle(model, data);
  const covered = repeat(80, (seed) => {
    const { lower, upper } = unbiasedSmoother(model, data, {
      kernel,
      particles: 16,
      replicates: 12,
      warmup: 4,
      iterations: 8,
      seed,
    }).intervals.x;
    return mean.filter((value, t) => lower[t] < value && value < upper[t]).length / 3;
  });
  expectMean(covered, 0.95);
});

it("chooses its sweeps, and estimates spreads and a statistic of the whole path", () => {
  const data = [1, NaN, 2];
  const exact = gaussianOracle(model, data);
  const runs = repeat(15, (seed) =>
    unbiasedSmoother(model, data, {
      particles: 16,
      replicates: 20,
      pathStatistic: (path) => [path[0] * path[2]],
      seed,
    }),
  );
  expect(runs.every(({ warmup, iterations }) => warmup >= 2 && iterations === 3 * warmup)).toBe(true);
  expectMean(
    runs.map(({ statistic }) => statistic!.mean),
    exact.covariance[0][2] + exact.mean[0] * exact.mean[2],
  );
  const squares = ({ mean, sd }) => Array.from(mean, (value: number, t) => value ** 2 + sd[t] ** 2);
  expectMean(
    runs.map(({ states }) => squares(states.x)),
    squares(exact.smoothed.x),
  );
});

it("gives the same result when its replicates run out of order", () => {
  const options = { particles: 8, replicates: 4, seed: 1 };
  const plan = new UnbiasedRun(model, [1, 2], options).plan();
  const replicates = [3, 2, 1, 0].map((index) =>
    new UnbiasedRun(model, [1, 2], options).replicate(plan, index),
  );
  const { states } = new UnbiasedRun(model, [1, 2], options).combine(plan, replicates.reverse());
  expectClose(states.x.mean, unbiasedSmoother(model, [1, 2], options).states.x.mean, 0);
});

it("fails loudly when the chains do not meet", () => {
  const unlikely = [...new Array(10).fill(NaN), 1];
  expect(() =>
    unbiasedSmoother(autoregression(0.01), unlikely, {
      kernel: "cpf",
      particles: 2,
      meetingLimit: 3,
      seed: 1,
    }),
  ).toThrow("did not meet in 3 sweeps");
});
