import { normal } from "@seqbayes/distributions";
import { filter, ForwardFilter } from "@seqbayes/filters";
import { gaussianMixtureHmm, pairwiseChain, semiPairwiseChain, simulate } from "@seqbayes/models";
import { forwardBackward } from "@seqbayes/smoothers";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, it } from "vitest";

const chain = {
  initial: [0.3, 0.7],
  transition: [
    [0.9, 0.1],
    [0.25, 0.75],
  ],
  transitionSlope: [[0.8], [-0.5]],
  centre: 0.4,
};
const full = {
  ...chain,
  intercept: [
    [0, 1],
    [0.5, 2],
  ],
  coefficient: [
    [0.5, -0.2],
    [0.1, 0.3],
  ],
  sd: [
    [1, 2],
    [1.5, 0.7],
  ],
};
const semi = { ...chain, intercept: [0, 2], coefficient: [0.5, 0.3], sd: [1, 0.7] };
const data = [0.2, 1.4, 2.9, NaN, -0.5, 0.3, 2.2];

/** Sums a joint density over every path of `size` values, and gives the chance of an odd value at each row. */
function enumerate(size: number, joint: (path: number[]) => number) {
  const paths = repeat(size ** data.length, (code) =>
    data.map((_, t) => Math.floor(code / size ** t) % size),
  );
  const weights = paths.map(joint);
  const total = weights.reduce((sum, weight) => sum + weight);
  const odd = data.map((_, t) => paths.reduce((sum, path, k) => sum + (path[t] % 2) * weights[k], 0) / total);
  return { logLikelihood: Math.log(total), odd };
}

it.each([
  [
    "pairwise",
    pairwiseChain(full),
    (name: "sd" | "intercept" | "coefficient", i: number, j: number) => full[name][i][j],
  ],
  [
    "semi-pairwise",
    semiPairwiseChain(semi),
    (name: "sd" | "intercept" | "coefficient", _: number, j: number) => semi[name][j],
  ],
])("a %s chain matches the sum over all paths of its equations", (_, model, cell) => {
  const exact = enumerate(2, (path) =>
    path.slice(1).reduce((product, j, t) => {
      const i = path[t];
      const odds =
        (chain.transition[i][1] / chain.transition[i][0]) *
        Math.exp(chain.transitionSlope[i][0] * (data[t] - 0.4 || 0));
      const mean = cell("intercept", i, j) + cell("coefficient", i, j) * data[t];
      const density = Number.isNaN(mean)
        ? 1
        : Math.exp(normal(mean, cell("sd", i, j)).logDensity(data[t + 1]));
      return (product * density * odds ** j) / (1 + odds);
    }, chain.initial[path[0]]),
  );
  const smoothed = forwardBackward(model, data);
  expectClose(smoothed.logLikelihood, exact.logLikelihood);
  expectClose(smoothed.states.state.mean, exact.odd);
  const streaming = new ForwardFilter(model);
  expectClose(data.map((value) => streaming.update(value).logLikelihood).at(-1)!, exact.logLikelihood);
  const runs = repeat(30, (seed) => filter(model, data, { method: "bootstrap", particles: 100, seed }));
  expectMean(
    runs.map(({ logLikelihood }) => Math.exp(logLikelihood - exact.logLikelihood)),
    1,
  );
});

it("the minimal triplet chain with a discrete third process is a chain with mixture noise", () => {
  const noise = {
    weights: [
      [0.3, 0.7],
      [0.6, 0.4],
    ],
    mean: [
      [0, 1],
      [2, 3],
    ],
    sd: [
      [1, 0.5],
      [0.8, 2],
    ],
  };
  const exact = enumerate(4, (path) =>
    path.reduce((product, pair, t) => {
      const [h, z] = [pair % 2, pair >> 1];
      const move = t === 0 ? chain.initial[h] : chain.transition[path[t - 1] % 2][h];
      return (
        product *
        move *
        noise.weights[h][z] *
        Math.exp(normal(noise.mean[h][z], noise.sd[h][z]).logDensity(data[t]))
      );
    }, 1),
  );
  const smoothed = forwardBackward(
    gaussianMixtureHmm({ initial: chain.initial, transition: chain.transition, ...noise }),
    data,
  );
  expectClose([smoothed.logLikelihood, ...smoothed.states.state.mean], [exact.logLikelihood, ...exact.odd]);
});

it("draws each observation from the law of its move", () => {
  const {
    states: { state },
    observations: { y },
  } = simulate(pairwiseChain(full), { steps: 3000, seed: 1 });
  const residuals = repeat(2999, (t) => {
    const [i, j] = [state[t], state[t + 1]];
    return (y[t + 1] - full.intercept[i][j] - full.coefficient[i][j] * y[t]) / full.sd[i][j];
  });
  expectMean(
    residuals.map((z) => [z, z * z]),
    [0, 1],
  );
});

it("keeps a forbidden move forbidden after a huge observation, and is rebuilt by its recipe", () => {
  const model = semiPairwiseChain({
    ...semi,
    initial: [1, 0],
    transition: [
      [1, 0],
      [0.5, 0.5],
    ],
  });
  expectClose(forwardBackward(model, [1e6, 5e5, 2.5e5]).states.state.mean, [0, 0, 0]);
  expect(semiPairwiseChain(model.recipe!.argument as never).params).toEqual(model.params);
});

it("names a table of the wrong shape", () => {
  expect(() => pairwiseChain(semi as never)).toThrow(/intercept must be 2 by 2/);
  expect(() => semiPairwiseChain({ ...semi, transitionSlope: chain.transition })).toThrow(
    /transitionSlope must be 2 by 1/,
  );
  expect(() => semiPairwiseChain({ ...semi, sd: [1, 0] })).toThrow(/sd\[1\]/);
});
