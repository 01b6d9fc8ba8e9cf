import { createRandom } from "@seqbayes/distributions";
import {
  fromWindowedFrames,
  loadImplicitHmm,
  loadImplicitMixture,
  toWindowedFrames,
  trainImplicitHmm,
  trainImplicitMixture,
} from "@seqbayes/neural";
import { expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { expect, test } from "vitest";
import { withCompiler } from "../../src/core/compiler.js";
import { autoencoderProblem, createAutoencoder } from "../../src/densities/autoencoder.js";
import { invertibleActivation } from "../../src/densities/invertible-activation.js";
import { rowObjective } from "../../src/densities/train-rows.js";
import { expectGradient, jitter } from "../support/gradient-check.js";

const squaredGap = (a: ArrayLike<number>, b: ArrayLike<number>) =>
  Array.from(a).reduce((sum, v, i) => sum + (v - b[i]) ** 2, 0);
const mean = (values: number[]) => sampleMoments(values).mean;

/** Two clusters on a line in the plane, visited in runs of 10. */
function clusters(count: number, seed: number) {
  const random = createRandom(seed);
  const along = repeat(count, (t) => (t % 20 < 10 ? -2 : 2) + 0.3 * random.normal());
  return along.map((z) => [z + 0.05 * random.normal(), 5 - z + 0.05 * random.normal()]);
}

test("the invertible activations are smooth at their knots, and have the stated tails", () => {
  for (const [name, knot, intercept] of [
    ["tanh", 2.993223, 0.965055],
    ["sigmoid", 4.584863, 0.944049],
  ] as const) {
    const { value, slope, inverse } = invertibleActivation(name);
    expectClose(value(10), 0.1 + intercept, 1e-6);
    for (const t of [-20, -knot, 0.3, knot, 20]) {
      expectClose(slope(t), (value(t + 1e-5) - value(t - 1e-5)) / 2e-5, 1e-6);
      expectClose(inverse(value(t)), t);
    }
  }
});

test.each([
  ["free", "linear"],
  ["inverse", "sigmoid"],
] as const)("the %s autoencoder has the right loss, gradient and volume", (encoder, output) => {
  const design = {
    sizes: [2, 3, 6],
    encoder,
    output,
    centre: new Float64Array(6),
    spread: new Float64Array(6).fill(2),
  };
  const [problem, random] = [autoencoderProblem(design), createRandom(1)];
  const weights = jitter(problem.initial(random));
  const { encode, decode, logStretch } = createAutoencoder(design, weights);
  const rows = repeat(4, () => new Float64Array(6).map(() => 2 * random.uniform()));
  withCompiler((compiler) => {
    const objective = rowObjective(compiler, problem);
    expectClose(
      objective(weights, problem.inputs(rows)).loss,
      mean(rows.map((row) => squaredGap(decode(encode(row)), row) / 4)),
      1e-4,
    );
    expectGradient(objective, weights, problem.inputs(rows));
  });
  const [a, b] = [
    [1e-5, 0],
    [0, 1e-5],
  ].map(([x, y]) => decode([0.4 + x, y - 7]).map((v, i) => (v - decode([0.4 - x, -y - 7])[i]) / 2e-5));
  const inner = (p: Float64Array, q: Float64Array) => p.reduce((sum, v, i) => sum + v * q[i], 0);
  expectClose(logStretch([0.4, -7]), Math.log(inner(a, a) * inner(b, b) - inner(a, b) ** 2) / 2, 1e-6);
  if (encoder === "inverse") expectClose(encode(decode([0.4, -7])), [0.4, -7], 1e-9);
});

test("a linear autoencoder reaches the error of principal components, and the mixture finds both clusters", () => {
  const rows = clusters(100, 1);
  const model = trainImplicitMixture(rows, {
    codeSize: 1,
    components: 2,
    hidden: [],
    encoder: "inverse",
    iterations: 200,
    learningRate: 0.1,
    momentum: 0.7,
    finalLearningRate: 0,
    seed: 1,
  });
  const [x, y, sum] = [(r: number[]) => r[0], (r: number[]) => r[1], (r: number[]) => r[0] + r[1]].map(
    (f) => sampleMoments(rows.map(f)).variance * 0.99,
  );
  const smallest = (x + y) / 2 - Math.hypot((x - y) / 2, (sum - x - y) / 2);
  expectClose(mean(rows.map((row) => squaredGap(model.decode(model.encode(row)), row))) / smallest, 1, 0.01);
  const random = createRandom(1);
  const draws = repeat(300, () => model.sample(random)[0]);
  expectMean(
    draws.map((z) => [Math.sign(z), Math.abs(z)]),
    [0, mean(rows.map(([z]) => Math.abs(z)))],
  );
  expect(draws.filter((z) => Math.abs(z) < 0.5)).toEqual([]);
  expect(model.codeFit.stopReason).toBe("converged");
  expect(loadImplicitMixture(JSON.stringify(model.save())).logDensity(rows[0])).toBe(
    model.logDensity(rows[0]),
  );
});

test("with an inverse encoder and a code as long as the row, the density integrates to 1", () => {
  const data = clusters(40, 1).map(([z]) => z);
  const model = trainImplicitMixture(data, {
    codeSize: 1,
    components: 2,
    hidden: [1],
    encoder: "inverse",
    iterations: 0,
    seed: 1,
  });
  const grid = repeat(1500, (i) => (i - 750) / 150);
  expectClose(
    grid.reduce((sum, x) => sum + Math.exp(model.logDensity(x)) / 150, 0),
    1,
    1e-3,
  );
});

test("on a sticky sequence the chain beats the mixture by the entropy that it saves", () => {
  const [frames, held] = [clusters(200, 1), clusters(200, 2)];
  const shared = { codeSize: 1, hidden: [4], iterations: 60, learningRate: 0.03, seed: 1 };
  const chain = trainImplicitHmm(
    { sequences: [frames.slice(0, 100), frames.slice(100)] },
    { ...shared, states: 2, checkEvery: 60, validation: { sequences: [held, [[1, NaN]]] } },
  );
  const mixture = trainImplicitMixture(frames, { ...shared, components: 2 });
  expect(chain.training.losses.at(-1)).toBeLessThan(0.1 * chain.training.losses[0]);
  // The labels cost log 2 each in the mixture. The chain has seen 18 switches in 198 steps, and meets 19 in 199.
  const saved =
    200 * Math.log(2) +
    19 * Math.log(0.1) +
    90 * Math.log(0.9) +
    90 * Math.log(90 / 98) +
    9 * Math.log(80 / 98);
  expectClose(chain.logLikelihood(held) - 200 * mean(held.map(mixture.logDensity)), saved, 1e-4);
  expect(chain.training.validationLosses![0]).toBeLessThan(0.1 * chain.training.losses[0]);
  expectClose(chain.logLikelihood({ sequences: [held, held] }), 2 * chain.logLikelihood(held));
  expectClose(chain.logLikelihood([...held, [1, NaN]]), chain.logLikelihood(held));

  const { frames: drawn, states } = chain.simulate({ steps: 50, seed: 1 });
  expect(new Set(drawn.map(([z], t) => z > 0 === (states[t] === 0))).size).toBe(1);
  expect(loadImplicitHmm(JSON.stringify(chain.save())).simulate({ steps: 50, seed: 1 }).frames).toEqual(
    drawn,
  );
  expect(() => loadImplicitMixture(chain.save())).toThrow(/kind iml-hmm, not iml/);
});

test("windowed frames add up to the signal again, but for its ends", () => {
  const signal = repeat(26, (t) => Math.sin(t));
  expectClose(fromWindowedFrames(toWindowedFrames(signal, 8)).slice(4, -4), signal.slice(4, 20));
  expect(() => toWindowedFrames(signal, 7)).toThrow(/even/);
});

test("layers that cannot hold the code, and unusable frames, are refused", () => {
  const rows = clusters(10, 1);
  expect(() => trainImplicitMixture(rows, { codeSize: 3, components: 1 })).toThrow(/sizes 2, 64, 3/);
  expect(() => trainImplicitMixture(rows, { codeSize: 1, components: 1, encoder: "inverse" })).toThrow(
    /the one after it/,
  );
  expect(() => trainImplicitHmm({ sequences: [rows, [[1]]] }, { codeSize: 1, states: 2 })).toThrow(
    /sequences\[1\]: row 0/,
  );
  expect(() => trainImplicitHmm([[1, NaN]], { codeSize: 1, states: 2 })).toThrow(/no complete frame/);
});
