import { createRandom, laplace, normal } from "@seqbayes/distributions";
import { likelihood } from "@seqbayes/filters";
import { baumWelch, numericalGradient } from "@seqbayes/learning";
import * as models from "@seqbayes/models";
import { compile } from "@seqbayes/formula";
import { enumeratePaths, expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const { autoregressiveHmm, categoricalHmm, gaussianHmm, gaussianMixtureHmm, hiddenMarkov, poissonHmm } =
  models;
const { flattenParams, paramLabels, paramSpace, withLags } = models;

const random = createRandom(1);
const regime = (time) => Math.floor(time / 7) % 2;
const gappy = (value) => (random.uniform() < 0.15 ? NaN : value);
const series = (row) => [31, 50].map((length) => repeat(length, (time) => row(regime(time))));
const numbers = series((state) => gappy(4 * state + random.normal()));
const vectors = series((state) => {
  const shared = random.normal();
  return [gappy(4 * state + shared), gappy(shared + random.normal() - 3 * state)];
});
const counts = series((state) => [gappy(random.integer(4) + 5 * state), gappy(random.integer(3 + state))]);
const symbols = series((state) => gappy(random.uniform() < 0.7 ? 2 * state : random.integer(3)));
const lagged = numbers.map((values) => withLags(values, 2));
const unit = [
  [1, 0.2],
  [0.2, 1],
];
const full = gaussianHmm({
  mean: [
    [0, 0],
    [3, -2],
  ],
  covariance: [unit, unit],
});
const autoregression = autoregressiveHmm({
  intercept: [0.3, 3],
  coefficients: [
    [0, 0.1],
    [0.1, 0],
  ],
  sd: [1, 1],
});
const mixed = {
  weights: [
    [0.5, 0.5],
    [0.4, 0.6],
  ],
};
const twice = (rows) => rows.flatMap((row) => [row, row]);

const CASES = [
  ["Gaussian numbers", gaussianHmm({ mean: [1, 3], sd: [1, 2] }), numbers, []],
  [
    "fixed entries",
    gaussianHmm({ mean: [1, 3], sd: [1, 2] }),
    numbers,
    ["mean[0]", "sd[1]", "transition[1]"],
  ],
  [
    "independent components",
    gaussianHmm({
      mean: [
        [0, 0],
        [3, -2],
      ],
      sd: twice([[1, 1]]),
    }),
    vectors,
    [],
  ],
  ["full covariances", full, vectors, []],
  ["part of a mean fixed", full, vectors, ["mean[1][0]", "covariance0"]],
  ["part of a covariance fixed", full, vectors, ["covariance1[0][0]"]],
  [
    "mixtures of numbers",
    gaussianMixtureHmm({
      ...mixed,
      mean: [
        [-1, 1],
        [3, 5],
      ],
      sd: twice([[0.8, 0.8]]),
    }),
    numbers,
    ["sd"],
  ],
  [
    "mixtures of vectors",
    gaussianMixtureHmm({
      ...mixed,
      mean: [
        [-1, -1],
        [1, 1],
        [3, -4],
        [5, -2],
      ],
      covariance: repeat(4, () => [
        [0.4, 0],
        [0, 1],
      ]),
    }),
    vectors,
    repeat(4, (k) => `covariance${k}`),
  ],
  [
    "counts",
    poissonHmm({
      rate: [
        [1, 1],
        [5, 2],
      ],
    }),
    counts,
    ["rate[0][1]"],
  ],
  [
    "symbols",
    categoricalHmm({
      probabilities: [
        [0.6, 0.2, 0.2],
        [0.2, 0.2, 0.6],
      ],
    }),
    symbols,
    ["probabilities[0][1]"],
  ],
  ["an autoregression", autoregression, lagged, []],
  ["a fixed intercept and a fixed slope", autoregression, lagged, ["intercept[1]", "coefficients[0][1]"]],
  [
    "custom emissions",
    hiddenMarkov({
      transition: [
        [0.8, 0.2],
        [0.3, 0.7],
      ],
      emission: {
        family: "custom",
        params: { gap: { value: 3 }, scale: { value: 2, support: [0, Infinity] } },
        law: (state, { gap, scale }) => (state ? normal(gap, scale) : laplace(0, scale)),
      },
    }),
    numbers,
    [],
  ],
  [
    "a pairwise chain whose moves vary in time",
    compile(`
      param pull = 0.1
      param mean = [0.5, 3]
      param carry = 0.2
      s[0] ~ bernoulli(0.5)
      s[t] ~ bernoulli(logistic(4 * s[t-1] - 2 + pull * sin(t)))
      y[t] ~ normal(mean[s[t]] + carry * s[t-1], 1)`),
    numbers,
    [],
  ],
];

test.each(CASES)(
  "EM climbs to where the likelihood is flat, over sequences with gaps: %s",
  (_, model, sequences, fixed) => {
    const fitted = baumWelch(model, { sequences }, { fixed, tolerance: 1e-11 });
    expect(fitted.stopReason).toBe("converged");
    const climbed = fitted.trace.map(({ logLikelihood }) => logLikelihood);
    climbed.slice(1).forEach((value, k) => expect(value).toBeGreaterThan(climbed[k] - 1e-10));

    const space = paramSpace(fitted.model, { fixed });
    const total = (point) =>
      sequences.reduce(
        (sum, data) => sum + likelihood(model.withParams(space.toParams(point)), data).logLikelihood,
        0,
      );
    expectClose(total(space.toVector()), fitted.logLikelihood);
    expect(Math.hypot(...numericalGradient(total, space.toVector()))).toBeLessThan(1e-3);

    const [before, after] = [model, fitted.model].map(({ params }) =>
      flattenParams(model.declarations, params),
    );
    paramLabels(model.declarations).forEach((label, k) => {
      if (fixed.some((name) => label.startsWith(name))) expectClose(after[k], before[k], 1e-14);
    });
  },
);

test.each(CASES.filter(([name, model]) => model.statistics && !name.includes("part of a covariance")))(
  "the additive statistics, averaged over every path, give one step of EM: %s",
  (_, model, [first], fixed) => {
    const data = first.y ? withLags(first.y.slice(2, 10), 2) : first.slice(3, 11);
    const { statistics } = model;
    const stepAt = models.stepsOf(model, models.readSeries(model, data));
    const { smoothed, pairs } = enumeratePaths(model, data);
    const [previous, states] = [Float64Array.of(0, 0, 1, 1), Float64Array.of(0, 1, 0, 1)];
    const terms = new Float64Array(4 * statistics.size);
    const averages = new Float64Array(statistics.size);
    pairs.forEach((law, time) => {
      statistics.evaluate(terms, states, time > 0 ? previous : undefined, stepAt(time));
      terms.forEach(
        (term, cell) =>
          (averages[cell >> 2] += (term * (time > 0 ? law[cell & 3] : smoothed[0][cell & 1] / 2)) / 8),
      );
    });
    const { params } = baumWelch(model, data, { fixed, iterations: 1, varianceFloor: 1e-30 });
    expectClose(
      flattenParams(model.declarations, statistics.maximize(averages, fixed)),
      flattenParams(model.declarations, params),
      1e-6,
    );
  },
);

test("a change of units and of origin changes nothing else", () => {
  const fitIn = (scale, origin) =>
    baumWelch(
      gaussianHmm({ mean: [origin + scale, origin + 3 * scale], sd: [scale, 2 * scale] }),
      numbers[1].map((value) => origin + scale * value),
    );
  const plain = fitIn(1, 0);
  for (const [scale, origin] of [
    [1e-12, 0],
    [1e12, 0],
    [1, 1e8],
  ]) {
    const other = fitIn(scale, origin);
    expect([other.stopReason, other.warnings]).toEqual(["converged", []]);
    expectClose(
      other.params.sd.map((sd) => sd / scale),
      plain.params.sd,
      1e-6,
    );
    expectClose(other.params.transition.flat(), plain.params.transition.flat(), 1e-6);
  }
});
