import { createRandom, mixture, normal, normalLogDensity } from "@seqbayes/distributions";
import { loadFlow, trainAffineFlow, trainPolynomialFlow } from "@seqbayes/neural";
import { expectClose, expectMean, repeat, sampleMoments } from "seqbayes-testing";
import { expect, test } from "vitest";
import { mapValues } from "../../src/core/block.js";
import { withCompiler } from "../../src/core/compiler.js";
import { flowProblem } from "../../src/densities/flow-network.js";
import { createFlow } from "../../src/densities/flow.js";
import { invertPolynomialMap, polynomialMap } from "../../src/densities/polynomial-map.js";
import { expectGradient, jitter } from "../support/gradient-check.js";
import { expectNoLeak } from "../support/leaks.js";

/** A flow far from the identity, whose masked weights are still zero. */
function bent(width: number, degree: number) {
  const scaling = { centre: new Float64Array(width).fill(1), spread: new Float64Array(width).fill(2) };
  const design = {
    method: "sos-flow",
    blocks: 2,
    hidden: [4],
    squares: 2,
    degree,
    bound: 1.5,
    floor: 1e-3,
    ...scaling,
  };
  const problem = flowProblem(design);
  const start = problem.initial(createRandom(1));
  const weights = mapValues(jitter(start, 0.12), (values, name) =>
    values.map((v, i) => (start[name][i] ? v : 0)),
  );
  return { problem, weights, flow: createFlow(design, weights) };
}

test("the polynomial map has its worked values, and its inverse undoes it everywhere", () => {
  const shape = { squares: 2, degree: 2, bound: 3, floor: 0 };
  const coefficients = Float64Array.of(0.1, 1, 0.5, -0.2, 0.3, -1, 0.4);
  const { value, slope } = polynomialMap(shape, coefficients, 1.5);
  expectClose(
    [value, slope, normalLogDensity(value, 0, 1) + Math.log(slope)],
    [2.449375, 1.78, -3.342044],
    1e-6,
  );
  const points = [-1e6, -3.1, -3, -0.2, 0, 2.9, 50];
  const back = points.map((u) =>
    invertPolynomialMap(shape, coefficients, polynomialMap(shape, coefficients, u).value),
  );
  expectClose(back, points);
});

test.each([0, 2])("at degree %i the loss is the flow's own density, with the right gradient", (degree) => {
  const { problem, weights, flow } = bent(3, degree);
  const rows = [
    [0.3, 2, -1],
    [6, -3.5, 1.4],
  ].map((row) => Float64Array.from(row));
  withCompiler((compiler) => {
    const objective = compiler.gradient((w, inputs) => problem.losses(w, inputs).sum());
    expectClose(
      -objective(weights, problem.inputs(rows)).loss,
      flow.logDensity(rows[0]) + flow.logDensity(rows[1]),
      1e-5,
    );
    expectGradient(objective, weights, problem.inputs(rows));
  });
  for (const row of rows) expectClose(flow.fromNoise(flow.toNoise(row)), row, 1e-9);
});

test.each([0, 2])("at degree %i the density integrates to 1, and has the mean of the samples", (degree) => {
  const { flow } = bent(2, degree);
  // The midpoint rule under x = 1 + 3 tan(angle) reaches the whole plane.
  const axis = repeat(110, (i) => Math.PI * ((i + 0.5) / 110 - 0.5)).map((angle) => ({
    at: 1 + 3 * Math.tan(angle),
    width: (3 * Math.PI) / 110 / Math.cos(angle) ** 2,
  }));
  let [mass, mean] = [0, 0];
  for (const x of axis) {
    for (const y of axis) {
      const share = Math.exp(flow.logDensity([x.at, y.at])) * x.width * y.width;
      mass += share;
      mean += share * Math.tanh(x.at - y.at);
    }
  }
  expectClose(mass, 1, 1e-3);
  const random = createRandom(1);
  expectMean(
    repeat(1000, () => flow.sample(random)).map(([x, y]) => Math.tanh(x - y)),
    mean,
  );
  expect(flow.logDensity([1e300, -1e300])).toBe(-Infinity);
});

test("one linear block of the affine flow reaches the Gaussian maximum, in any units", () => {
  const random = createRandom(1);
  // The residuals have one size, or the flow would beat the Gaussian by varying its scale.
  const rows = repeat(25, () => random.normal()).flatMap((z) =>
    [-0.5, 0.5].map((gap) => [1e9 + z, 1e-6 * (z + gap)]),
  );
  const [x, y] = [0, 1].map((j) => sampleMoments(rows.map((row) => row[j])));
  const covariance = rows.reduce((sum, row) => sum + (row[0] - x.mean) * (row[1] - y.mean), 0) / 49;
  const best = -Math.log(
    2 * Math.PI * Math.E * (49 / 50) * Math.sqrt(x.variance * y.variance - covariance ** 2),
  );
  const flow = trainAffineFlow(rows, {
    blocks: 1,
    hidden: [],
    iterations: 150,
    learningRate: 0.1,
    momentum: 0.7,
    finalLearningRate: 0,
    seed: 1,
  });
  expect(flow.method).toBe("maf");
  expectClose(sampleMoments(rows.map(flow.logDensity)).mean - best, 0, 1e-4);
});

test("a polynomial flow learns three modes, which no affine flow can, and survives saving", () => {
  const random = createRandom(1);
  const [data, validation] = repeat(2, () => repeat(600, (i) => 5 * ((i % 3) - 1) + random.normal()));
  const flow = trainPolynomialFlow(data, {
    blocks: 1,
    hidden: [],
    degree: 4,
    validation,
    iterations: 300,
    learningRate: 0.05,
    seed: 1,
  });
  const score = sampleMoments(validation.map(flow.logDensity)).mean;
  expectClose(-score, Math.min(...flow.training.validationLosses!), 1e-5);
  // The best Gaussian loses 0.36 to the truth, and a fit that misses the middle mode loses 0.14.
  const truth = mixture(
    [1 / 3, 1 / 3, 1 / 3],
    [-5, 0, 5].map((mean) => normal(mean, 1)),
  );
  expect(sampleMoments(validation.map((x) => truth.logDensity(x))).mean - score).toBeLessThan(0.07);
  expect(validation.map(loadFlow(JSON.stringify(flow.save())).logDensity)).toEqual(
    validation.map(flow.logDensity),
  );
});

test("a seed repeats a flow, and training it leaks nothing", () => {
  const saved: unknown[] = [];
  const options = { blocks: 1, hidden: [3], batchSize: 2, iterations: 3, validation: [[1, 1]], seed: 0 };
  expectNoLeak(() =>
    saved.push(
      trainAffineFlow(
        [
          [0, 1],
          [2, 0],
          [1, 3],
        ],
        options,
      ).save(),
    ),
  );
  expect(saved[1]).toEqual(saved[0]);
});

test("bad data and options are refused by name", () => {
  expect(() =>
    trainPolynomialFlow([
      [1, 2],
      [3, 2],
    ]),
  ).toThrow(/column 1 is constant/);
  expect(() =>
    trainPolynomialFlow([
      [1, 2],
      [3, NaN],
    ]),
  ).toThrow(/row 1, column 1 is missing/);
  expect(() => trainAffineFlow([1, 2], { degree: 2 } as object)).toThrow(/no option degree/);
  expect(() => trainAffineFlow([1, 2], { hidden: 8 } as object)).toThrow(/hidden must be a list/);
  expect(() => bent(2, 0).flow.logDensity([1])).toThrow(/1 values, not 2/);
});
