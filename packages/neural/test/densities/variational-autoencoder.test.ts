import { bernoulli, createRandom, mvnormal, normal, poisson } from "@seqbayes/distributions";
import { symmetricEigen } from "@seqbayes/linalg";
import { loadVariationalAutoencoder, trainVariationalAutoencoder } from "@seqbayes/neural";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { variationalProblem } from "../../src/densities/variational-network.js";
import { expectLossGradient, jitter } from "../support/gradient-check.js";

const total = (values: number[]) => values.reduce((sum, value) => sum + value);

test("a linear model's bound stays below its exact likelihood, and approaches probabilistic PCA", () => {
  const random = createRandom(1);
  const rows = repeat(100, () => random.normal()).map((z) =>
    [2, -1, 1].map((load) => 50 + 10 * (load * z + 0.5 * random.normal())),
  );
  const means = repeat(3, (j) => total(rows.map((row) => row[j])) / 100);
  const scatter = new Float64Array(9).map(
    (_, at) =>
      total(
        rows.map(
          (row) => (row[at % 3] - means[at % 3]) * (row[Math.floor(at / 3)] - means[Math.floor(at / 3)]),
        ),
      ) / 100,
  );
  const [first, second, third] = symmetricEigen(scatter, 3).values;
  const best =
    -50 * (3 * Math.log(2 * Math.PI * Math.E) + Math.log(first) + 2 * Math.log((second + third) / 2));

  const gaps = [10, 300].map((iterations) => {
    const model = trainVariationalAutoencoder(rows, {
      codeSize: 1,
      hidden: [],
      iterations,
      learningRate: 0.1,
      momentum: 0.7,
      finalLearningRate: 0,
      seed: 1,
    });
    const centre = model.decode(0);
    const loads = [...model.decode(1)].map((value, j) => value - centre[j]);
    const law = mvnormal(
      centre,
      loads.map((a, i) => loads.map((b, j) => a * b + (i === j ? model.noiseSd! ** 2 : 0))),
    );
    const exact = total(rows.map((row) => law.logDensity(row)));
    const { lowerBound, lowerBoundStandardError } = model.score(rows, { draws: 30, seed: 1 });
    expect(lowerBound).toBeLessThan(exact + 4.5 * lowerBoundStandardError);
    expect(exact).toBeLessThan(best);
    return best - lowerBound;
  });
  expect(gaps[0]).toBeGreaterThan(20);
  expect(gaps[1]).toBeLessThan(0.5);
});

test.each(["normal", "bernoulli", "poisson"] as const)(
  "the %s family agrees with quadrature, with a value missing",
  (family) => {
    const rows = [
      [1, 0],
      [0, 1],
      [family === "poisson" ? 3 : 1, NaN],
    ];
    const model = trainVariationalAutoencoder(rows, {
      codeSize: 1,
      hidden: [3],
      family,
      iterations: 30,
      learningRate: 0.02,
      seed: 1,
    });
    const law = (mean: number) =>
      family === "normal" ? normal(mean, model.noiseSd!) : { bernoulli, poisson }[family](mean);
    const grid = repeat(400, (i) => (i - 199.5) / 25);
    const logPrior = (h: number) => normal(0, 1).logDensity(h);
    const joint = grid.map((h) => logPrior(h) + law(model.decode(h)[0]).logDensity(rows[2][0]));
    const { mean, sd } = model.encode(rows[2]);
    const logPosterior = grid.map((h) => normal(mean[0], sd[0]).logDensity(h));
    const bound = total(logPosterior.map((q, i) => Math.exp(q) * (joint[i] - q))) / 25;

    const copies = repeat(200, () => rows[2]);
    const scores = repeat(8, (seed) => model.score(copies, { draws: 2, seed }));
    expectMean(
      scores.map(({ lowerBound }) => lowerBound / 200),
      bound,
    );
    const single = repeat(8, (seed) => Math.exp(model.score([rows[2]], { draws: 10, seed }).logLikelihood));
    expectMean(single, total(joint.map(Math.exp)) / 25);
    const random = createRandom(1);
    expectMean(
      repeat(2000, () => model.sample(random)[0]),
      total(grid.map((h) => Math.exp(logPrior(h)) * model.decode(h)[0])) / 25,
    );

    const loaded = loadVariationalAutoencoder(JSON.stringify(model.save()));
    expect(loaded.score(copies, { draws: 2, seed: 0 })).toEqual(scores[0]);
    const problem = variationalProblem({
      family,
      codeSize: 1,
      hidden: [3],
      centre: Float64Array.of(0, 0),
      spread: Float64Array.of(1, 1),
    });
    const inputs = {
      ...problem.inputs(rows.map((row) => Float64Array.from(row))),
      ...problem.noise(3, random),
    };
    expectLossGradient(
      (w, given) => problem.losses(w, given).mean(),
      jitter(problem.initial(random)),
      inputs,
    );
    expectClose(model.encode([1, null]).mean, model.encode([1, NaN]).mean);
  },
);

test("values outside the family, and a missing code size, are refused", () => {
  expect(() => trainVariationalAutoencoder([[0, 2]], { codeSize: 1, family: "bernoulli" })).toThrow(
    /row 0, column 1 is 2/,
  );
  expect(() =>
    trainVariationalAutoencoder(
      [
        [0, NaN],
        [1, NaN],
      ],
      { codeSize: 1 },
    ),
  ).toThrow(/column 1 has no observed value/);
  expect(() => trainVariationalAutoencoder([0, 1], undefined as never)).toThrow(/codeSize must be/);
});
