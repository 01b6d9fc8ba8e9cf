import {
  categorical,
  cauchy,
  createRandom,
  independent,
  mixture,
  mvnormal,
  normal,
  poisson,
} from "@seqbayes/distributions";
import * as models from "@seqbayes/models";
import { expectClose, expectFrequencies, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, test } from "vitest";

const {
  autoregressiveHmm,
  categoricalHmm,
  createStep,
  gaussianHmm,
  gaussianMixtureHmm,
  hiddenMarkov,
  poissonHmm,
} = models;

const wide = [
  [2, 0.5, -0.3],
  [0.5, 1, 0.2],
  [-0.3, 0.2, 3],
];
const narrow = [
  [1, 0, 0],
  [0, 1, 0.9],
  [0, 0.9, 1],
];
const [here, there] = [
  [1, 2, 3],
  [0, -1, 1],
];
const vectorRows = [
  [0.3, 1, 2],
  [NaN, 1, 2],
  [0.3, NaN, 2],
  [NaN, NaN, 2],
  [1, 1, 1],
];
const matrix = (rows) => ({ to2DArray: () => rows });
const transition = [
  [0.9, 0.1],
  [0.3, 0.7],
];

// Each model, the law that its state 1 should have, and rows to try.
describe.each([
  [
    "symbols",
    categoricalHmm({
      probabilities: [
        [1, 0, 0],
        [0.2, 0, 0.8],
      ],
    }),
    categorical([0.2, 0, 0.8]),
    [0, 1, 2],
  ],
  ["Gaussian numbers", gaussianHmm({ mean: [0, 3], sd: [1, 2] }), normal(3, 2), [0.4]],
  [
    "independent Gaussians",
    gaussianHmm({ mean: [there, here], sd: [here, here] }),
    independent(here.map((v) => normal(v, v))),
    vectorRows,
  ],
  [
    "correlated Gaussians",
    gaussianHmm({ mean: [there, here], covariance: [narrow, wide] }),
    mvnormal(here, wide),
    vectorRows,
  ],
  [
    "mixtures of numbers",
    gaussianMixtureHmm({
      weights: transition,
      mean: [
        [0, 0],
        [-1, 4],
      ],
      sd: [
        [1, 1],
        [0.5, 2],
      ],
    }),
    mixture([0.3, 0.7], [normal(-1, 0.5), normal(4, 2)]),
    [0, 500],
  ],
  [
    "mixtures of vectors",
    gaussianMixtureHmm({
      weights: transition,
      mean: [here, here, here, there],
      covariance: [wide, wide, wide, narrow],
    }),
    mixture([0.3, 0.7], [mvnormal(here, wide), mvnormal(there, narrow)]),
    vectorRows,
  ],
  [
    "counts",
    poissonHmm({
      rate: [
        [1, 1],
        [4, 0.5],
      ],
    }),
    independent([poisson(4), poisson(0.5)]),
    [
      [0, 3],
      [NaN, 2],
      [-1, 0],
      [0.5, 1],
    ],
  ],
  [
    "a custom law",
    hiddenMarkov({
      transition,
      emission: { family: "custom", law: (state) => mvnormal(here, state ? wide : narrow) },
    }),
    mvnormal(here, wide),
    vectorRows,
  ],
])("emissions of %s", (name, model, law, rows) => {
  const step = createStep(model);
  const width = model.observations.length;
  const one = Float64Array.of(1);

  test("have the density of their law, in whole and partly missing rows", () => {
    const out = new Float64Array(1);
    for (const row of rows) {
      step.observation.set([row].flat());
      model.observationDensity.logDensity(out, one, undefined, step);
      expectClose(out, law.logDensity(row));
    }
    step.observation.fill(NaN);
    model.observationDensity.logDensity(out, one, undefined, step);
    expect(out[0]).toBe(0);
  });

  test("have its moments, and so do their draws", () => {
    const [mean, covariance] = [new Float64Array(width), new Float64Array(width * width)];
    model.moments.observation(mean, covariance, one, step);
    expectClose([...mean, ...covariance], [law.mean, law.covariance ?? law.variance].flat(2));
    const cloud = new Float64Array(2000 * width);
    model.observationSampler.draw(cloud, one, undefined, step, createRandom(1));
    const gaps = repeat(2000, (i) => repeat(width, (c) => cloud[c * 2000 + i] - mean[c]));
    expectMean(
      gaps.map((gap) => [...gap, ...gap.flatMap((a) => gap.map((b) => a * b))]),
      [...mean.fill(0), ...covariance],
    );
  });

  test("are rebuilt from their recipe, unless they hold a function", () => {
    if (name === "a custom law") return expect(model.recipe).toBeUndefined();
    const { builder, argument } = JSON.parse(JSON.stringify(model.recipe));
    expect(models[builder](argument)).toMatchObject({
      params: model.params,
      observations: model.observations,
    });
  });
});

test("an autoregression reads its lags from the row before, and a draw shifts them along", () => {
  const model = autoregressiveHmm({
    intercept: [0, 1],
    coefficients: [
      [0, 0],
      [0.5, -0.25],
    ],
    sd: [1, 1e-9],
  });
  const stepAt = models.stepsOf(model, models.readSeries(model, models.withLags([4, 2, 1, NaN, 3], 2)));
  const out = new Float64Array(2);
  const densities = repeat(5, (time) => (model.finite.logEmission(out, stepAt(time)), out[1]));
  expectClose(densities, [0, 0, normal(1, 1e-9).logDensity(1), 0, 0]);
  const draw = (time) =>
    model.observationSampler.draw(out, Float64Array.of(1), undefined, stepAt(time), createRandom(1));
  draw(2);
  expectClose(out, [1, 2], 1e-8);
  expect(() => draw(4)).toThrow("row 3, which is missing");
});

test("the chain's draws, noise map, densities, bound and moments follow its tables", () => {
  const moves = [
    [0.2, 0, 0.8],
    [0.5, 0.5, 0],
    [0.1, 0.3, 0.6],
  ];
  const model = poissonHmm({ initial: [0, 0.25, 0.75], transition: moves, rate: [1, 2, 3] });
  const [step, random, cloud, noise] = [
    createStep(model),
    createRandom(1),
    new Float64Array(3000),
    new Float64Array(3000),
  ];
  const tally = () => repeat(3, (k) => cloud.filter((state) => state === k).length);
  random.fillNormal(noise);
  model.sampler.initial(cloud, step, random);
  expectFrequencies(tally(), [0, 0.25, 0.75]);
  model.noiseMap.initial(cloud, noise, step);
  expectFrequencies(tally(), [0, 0.25, 0.75]);
  step.time = 1;
  moves.forEach((row, from) => {
    const [previous, out] = [Float64Array.of(from), new Float64Array(4)];
    model.sampler.transition(cloud, previous, step, random);
    expectFrequencies(tally(), row);
    model.noiseMap.transition(cloud, previous, noise.with(0, 50).with(1, -50), step);
    expectFrequencies(tally(), row);
    model.stateDensity.transition(out, Float64Array.of(0, 1, 2, 0.5), previous, step);
    expectClose(out, [...row, 0].map(Math.log));
    model.moments.transition(out.subarray(0, 1), out.subarray(1, 2), previous, step);
    expectClose(out.subarray(0, 2), [categorical(row).mean, categorical(row).variance]);
  });
  expectClose(model.transitionBound(step), Math.log(0.8));
});

test("a stationary start follows the transition, through rare moves and transient states", () => {
  const start = (moves) => {
    const model = poissonHmm({ initial: "stationary", transition: moves, rate: moves.map(() => 1) });
    return model.finite.initial(createStep(model));
  };
  expectClose(
    start([
      [1, 1e-20],
      [3e-20, 1],
    ]),
    [0.75, 0.25],
  );
  expectClose(
    start([
      [1, 0, 0],
      [0.2, 0.5, 0.3],
      [0, 0.5, 0.5],
    ]),
    [1, 0, 0],
  );
  expectClose(
    start([
      [0, 1, 0],
      [0, 0.5, 0.5],
      [1, 0, 0],
    ]),
    [0.25, 0.5, 0.25],
  );
  expect(() =>
    start([
      [1, 0],
      [0, 1],
    ]),
  ).toThrow("never reach each other");
});

test("typed arrays and matrices with to2DArray are accepted, and names can be chosen", () => {
  const emission = { family: "gaussian", mean: Float64Array.of(0, 1), covariance: [matrix([[1]]), [[2]]] };
  const model = hiddenMarkov({
    transition: matrix(transition),
    emission,
    state: "regime",
    observed: "growth",
  });
  expect(model.params).toEqual({
    initial: [0.5, 0.5],
    transition,
    mean: [0, 1],
    covariance0: [[1]],
    covariance1: [[2]],
  });
  expect([model.states[0].name, model.observations[0].name]).toEqual(["regime", "growth"]);
  expect(hiddenMarkov(model.recipe.argument).params).toEqual(model.params);
});

test("a law without moments offers none", () => {
  const model = hiddenMarkov({
    transition,
    emission: { family: "custom", law: (state) => cauchy(state, 1) },
  });
  expect([model.moments, model.statistics, model.recipe]).toEqual([undefined, undefined, undefined]);
});

test.each([
  [() => gaussianHmm({ mean: [0, 1], sd: [1] }), "sd must be a vector of 2"],
  [() => gaussianHmm({ mean: [0, 1], sd: [1, 0] }), "sd[1] must lie in (0, inf)"],
  [() => gaussianHmm({ mean: [0, 1] }), "either sd or covariance"],
  [
    () => gaussianHmm({ mean: [0, "1"], sd: [1, 1] }),
    'mean[1] must be a finite number, but is the string "1"',
  ],
  [() => gaussianHmm({ means: [0, 1], sd: [1, 1] }), "did you mean mean?"],
  [
    () =>
      gaussianHmm({
        mean: [[0, 0]],
        covariance: [
          [
            [1, 2],
            [2, 1],
          ],
        ],
      }),
    "pivot 1",
  ],
  [() => poissonHmm({ rate: [1, 2, 3], transition }), "transition must be 3 by 3"],
  [
    () =>
      poissonHmm({
        rate: [1, 2],
        transition: [
          [0.5, 0.6],
          [0, 1],
        ],
      }),
    "transition[0] must be probabilities",
  ],
  [() => gaussianMixtureHmm({ weights: transition, mean: [0, 1], sd: [1, 1] }), "2 by 2 for numbers"],
  [() => hiddenMarkov({ emission: { family: "gausian" } }), "did you mean gaussian?"],
  [() => hiddenMarkov({ transition, emission: { family: "custom", law: () => 3 } }), "for state 0 it gave 3"],
])("a malformed model is refused with its cause (%#)", (build, message) => {
  expect(build).toThrow(message);
});

test("a simulated autoregression follows its recursion from lags of zero", () => {
  const model = autoregressiveHmm({ intercept: [1], coefficients: [[0.5, -0.25]], sd: [1e-12] });
  expectClose(models.simulate(model, { steps: 4, seed: 1 }).observations.y, [1, 1.5, 1.5, 1.375]);
});
