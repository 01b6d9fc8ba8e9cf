import { createRandom } from "@seqbayes/distributions";
import { bootstrapFilter, guidedFilter, kalmanFilter } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { addScaled, dot } from "@seqbayes/linalg";
import { createStep, gaussianHmm, type Model, simulate } from "@seqbayes/models";
import { learnProposal, withLearnedProposal } from "@seqbayes/neural";
import { expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import { proposalFrom } from "../../src/proposals/learned-proposal.js";
import { proposalBound } from "../../src/proposals/proposal-bound.js";
import { ProposalNetwork } from "../../src/proposals/proposal-network.js";
import { autoregression, ROWS } from "./cases.js";

const sharp = autoregression(1, 0.2);
const { y } = simulate(sharp, { steps: 200, seed: 1 }).observations;
const { proposal } = learnProposal(sharp, y, { particles: 30, iterations: 15, seed: 2 });
const guided = withLearnedProposal(sharp, proposal);

function stepWith(model: Model, observation: number[]) {
  const step = createStep(model);
  step.time = 1;
  step.observation.set(observation);
  return step;
}

describe("a network with random weights, on a nonlinear model with a positive state", () => {
  const model = compile(`
    u[0] ~ normal(0, 1)
    v[0] ~ lognormal(0, 1)
    u[t] ~ normal(sin(u[t-1]), 0.7)
    v[t] ~ lognormal(0.5 * log(v[t-1]) + 0.3 * u[t], 0.4)
    y[t] ~ normal(u[t] + log(v[t]), 2)
    z[t] ~ student(4, v[t], 1)
  `);
  const random = createRandom(3);
  const network = new ProposalNetwork(model, 4, "ovsmc");
  const { weights } = network.layers;
  weights.forEach((_, k) => (weights[k] = 0.08 * random.normal()));
  const parents = Float64Array.of(0.2, -1, 0.5, 1.1, 0.6, 2);
  const step = stepWith(model, [0.4, NaN]);
  const features = network.features(model, parents, 3, step, true);

  test("has, on average over the draws, the gradient that finite differences give", () => {
    // The trapezoid rule over the two noises of two moves.
    const grid = repeat(13 ** 4, (cell) =>
      Float64Array.from([1, 13, 169, 2197], (place) => 0.8 * ((Math.floor(cell / place) % 13) - 6)),
    ).filter((draws) => dot(draws, draws) < 28);
    const pair = Float64Array.of(0.2, -1, 1.1, 0.6);
    const moves = { parents: pair, features: network.features(model, pair, 2, step) };
    const expected = () => {
      const mean = { bound: 0, gradient: new Float64Array(weights.length) };
      for (const draws of grid) {
        const mass = (0.8 ** 4 * Math.exp(-dot(draws, draws) / 2)) / (2 * Math.PI) ** 2;
        const { bound, gradient } = proposalBound(network, model, { ...moves, draws }, step);
        mean.bound += mass * bound;
        addScaled(mean.gradient, gradient!, mass);
      }
      return mean;
    };
    const [start, { bound, gradient }] = [weights.slice(), expected()];
    const length = Math.hypot(...gradient);
    const direction = gradient.map((slope) => slope / length + 0.5 * random.normal());
    addScaled(weights, direction, 1e-6);
    const difference = (expected().bound - bound) / 1e-6;
    weights.set(start);
    expectClose(difference / length, dot(gradient, direction) / length, 0.01);
  });

  test("backpropagates to every weight as finite differences do", () => {
    const [slopes, outputs] = [0, 1].map(() => new Float64Array(12).map(() => random.normal()));
    const differences = weights.map((value, k) => {
      const [below, above] = [-1e-6, 1e-6].map((shift) => {
        weights[k] = value + shift;
        network.layers.forward(outputs, features);
        return dot(outputs, slopes);
      });
      weights[k] = value;
      return (above - below) / 2e-6;
    });
    expectClose(network.layers.backward(features, slopes), differences, 1e-7);
  });

  test("gives the same ratio at a state as when it drew it", () => {
    const { draw, logRatio } = proposalFrom(network, model);
    const [states, drawn, found] = [6, 3, 3].map((length) => new Float64Array(length));
    draw(states, drawn, parents, step, random);
    logRatio!(found, states, parents, step);
    expect(Math.hypot(...drawn)).toBeGreaterThan(0.1);
    expectClose(found, drawn, 1e-7);
    logRatio!(found, Float64Array.of(states[1], states[4]), parents, step);
    expectClose(found[1], drawn[1], 1e-7);
  });
});

describe("a proposal learned for a linear Gaussian model", () => {
  const step = stepWith(sharp, [1.5]);
  const parent = Float64Array.of(0.5);

  test("is near the optimal one", () => {
    const [states, logRatio] = [0, 1].map(() => new Float64Array(4000));
    guided.proposal.draw(states, logRatio, parent, step, createRandom(4));
    const { mean, variance } = sampleMoments(states);
    const best = { mean: (0.4 + 1.5 * 25) / 26, sd: 26 ** -0.5 };
    expect(Math.abs(mean - best.mean)).toBeLessThan(best.sd / 2);
    expect(Math.abs(Math.log(Math.sqrt(variance) / best.sd))).toBeLessThan(0.3);
  });

  test("brings the bound from far below the row's density to just below it", () => {
    const exact = -0.5 * Math.log(2 * Math.PI * 1.04) - 1.1 ** 2 / (2 * 1.04);
    const [before, after] = [
      new ProposalNetwork(sharp, 16, "ovsmc"),
      ProposalNetwork.open(sharp, proposal),
    ].map((network) => {
      const random = createRandom(5);
      const parents = new Float64Array(2).fill(parent[0]);
      const features = network.features(sharp, parents, 2, step);
      const bound = () =>
        proposalBound(network, sharp, { parents, features, draws: parents.map(() => random.normal()) }, step)
          .bound;
      return sampleMoments(repeat(500, bound));
    });
    expect(before.mean).toBeLessThan(exact - 2);
    expect(after.mean).toBeLessThan(exact + 4.5 * after.standardError);
    expect(after.mean).toBeGreaterThan(exact - 0.1);
  });

  test("leaves the guided filter's likelihood unbiased, with gaps and at other parameters", () => {
    const moved = guided.withParams({ a: 0.7 });
    const exact = kalmanFilter(sharp.withParams({ a: 0.7 }), ROWS).logLikelihood;
    const [ours, plain] = [guidedFilter, bootstrapFilter].map((run) =>
      repeat(60, (seed) => run(moved, ROWS, { particles: 50, seed }).logLikelihood - exact),
    );
    expectMean(ours.map(Math.exp), 1);
    expect(sampleMoments(ours).variance).toBeLessThan(sampleMoments(plain).variance / 5);
    expect(moved.proposal).toBeDefined();
  });

  test("filters the same after a trip through JSON", () => {
    const loaded = withLearnedProposal(sharp, JSON.stringify(proposal));
    const options = { particles: 20, seed: 6 };
    expect(guidedFilter(loaded, ROWS, options)).toEqual(guidedFilter(guided, ROWS, options));
  });
});

test("learning does not depend on the units", () => {
  const [plain, scaled] = [1, 1024].map((unit) => {
    const data = y.slice(0, 30).map((value) => value * unit);
    const options = { particles: 20, iterations: 1, seed: 7 };
    const { logLikelihood } = learnProposal(autoregression(unit, 0.2 * unit, unit), data, options);
    return logLikelihood + 30 * Math.log(unit);
  });
  expectClose(scaled, plain, 1e-6);
});

test("bad input is refused with its cause", () => {
  const other = compile("w[0] ~ normal(0, 1)\nw[t] ~ normal(w[t-1], 1)\ny[t] ~ normal(w[t], 1)");
  expect(() => withLearnedProposal(other, proposal)).toThrow(/another model: states/);
  expect(() => withLearnedProposal(sharp, "{")).toThrow(/damaged/);
  expect(() => learnProposal(sharp, y, { units: 0 })).toThrow(/units must be/);
  expect(() => learnProposal(sharp, [1, "2"] as never)).toThrow(/row 1/);
  const chain = gaussianHmm({
    transition: [
      [0.9, 0.1],
      [0.1, 0.9],
    ],
    mean: [0, 1],
    sd: [1, 1],
  });
  expect(() => learnProposal(chain as never, y)).toThrow(/needs continuous states/);
});
