import { createRandom, multivariateStudent, mvnormal, wishart } from "@seqbayes/distributions";
import { MixtureLearner } from "@seqbayes/moment-matching";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";
import { clusters, learn, mean, numbersOf, withGaps } from "./data.js";

const first = {
  mean: [-1, 0],
  meanCount: 1,
  scatter: [
    [4, 0],
    [0, 4],
  ],
  degrees: 5,
};
const second = {
  mean: [1, 1],
  meanCount: 2,
  scatter: [
    [6, 1],
    [1, 3],
  ],
  degrees: 6,
};
const start = { concentration: [1, 2], components: [[first], [second]] };
const alone = { concentration: [1], components: [[second]] };

const inverse = ([[a, b], [c, d]]: readonly (readonly number[])[]) =>
  [
    [d, -b],
    [-c, a],
  ].map((row) => row.map((value) => value / (a * d - b * c)));
const times = (matrix: readonly (readonly number[])[], factor: number) =>
  matrix.map((row) => row.map((value) => value * factor));

/** The batch Normal-Wishart posterior. */
function conjugate(prior: typeof first, points: number[][]) {
  const meanCount = prior.meanCount + points.length;
  const total = (value: (point: number[]) => number) =>
    prior.meanCount * value(prior.mean) + points.length * mean(points.map(value));
  const centre = prior.mean.map((_, i) => total((x) => x[i]) / meanCount);
  const scatter = prior.scatter.map((row, i) =>
    row.map((value, j) => value + total((x) => (x[i] - centre[i]) * (x[j] - centre[j]))),
  );
  return { mean: centre, meanCount, scatter, degrees: prior.degrees + points.length };
}

test("a step in two dimensions gives the reference values", () => {
  expectClose(new MixtureLearner({ start }).classify([0, 0.5]), [0.238841, 0.761159], 1e-6);
  const { concentration, components } = learn([[0, 0.5]], { start }).posterior();
  expectClose(concentration, [0.967353, 2.156062], 1e-6);
  expectClose(
    numbersOf(components[0]),
    [-0.88058, 0.05971, 1.090383, 4.092905, 0.060969, 0.060969, 4.001452, 5.200817],
    1e-6,
  );
  expectClose([components[1][0].meanCount, components[1][0].degrees], [2.592733, 6.723484], 1e-6);
});

test("a step in one dimension gives the reference evidence, means and Wishart laws", () => {
  const law = (centre: number, meanCount: number, scale: number, degrees: number) => [
    { mean: [centre], meanCount, scatter: [[1 / scale]], degrees },
  ];
  const learner = learn([0.5], {
    start: { concentration: [1, 2], components: [law(-1, 1, 0.5, 4), law(2, 2, 0.25, 5)] },
  });
  const { concentration, components } = learner.posterior();
  expectClose(
    [Math.exp(learner.logLikelihood), ...concentration],
    [0.1298276878, 0.9923173938, 2.0250025189],
    1e-9,
  );
  expectClose(
    components.flatMap(([{ mean, scatter, degrees }]) => [mean[0], 1 / scatter[0][0], degrees]),
    [-0.7633786713, 0.4607290651, 4.0670365731, 1.6577475525, 0.2077770701, 5.491951029],
    1e-9,
  );
});

test.each([[[0, 0.5]], [[NaN, 2.5]], [[-1.5, NaN]]])(
  "a step on %j has the moments of the exact posterior",
  (point) => {
    const [matched] = learn([point], { start }).posterior().components[1];
    const precision = times(inverse(matched.scatter), matched.degrees);
    const whitener = inverse(precision);
    const seen = point.findIndex((value) => !Number.isNaN(value));
    const whole = !point.some(Number.isNaN);
    const student = multivariateStudent(4, first.mean, times(first.scatter, 2 / 4));
    const other = whole
      ? student.logDensity(point)
      : multivariateStudent(4, [first.mean[seen]], [[2]]).logDensity([point[seen]]);
    const evidence = Math.exp(new MixtureLearner({ start }).logPredictive(point));
    const random = createRandom(1);
    const prior = wishart(second.degrees, inverse(second.scatter));
    // Draws from the prior, weighed by the likelihood with the weights and the other component integrated out.
    const draws = repeat(15_000, () => {
      const lambda = prior.sample(random);
      const covariance = inverse(lambda);
      const mu = mvnormal(second.mean, times(covariance, 1 / second.meanCount)).sample(random);
      const own = whole
        ? mvnormal(mu, covariance).logDensity(point)
        : mvnormal([mu[seen]], [[covariance[seen][seen]]]).logDensity([point[seen]]);
      const weight = (Math.exp(other) + 2 * Math.exp(own)) / 3 / evidence;
      const gap = mu.map((value, i) => value - matched.mean[i]);
      const [[a, b], [c, d]] = whitener.map((row, i) =>
        [0, 1].map((j) => row[0] * lambda[0][j] + row[1] * lambda[1][j] - Number(i === j)),
      );
      const quadratic =
        lambda[0][0] * gap[0] ** 2 + 2 * lambda[0][1] * gap[0] * gap[1] + lambda[1][1] * gap[1] ** 2;
      const errors = [
        ...gap,
        a,
        b,
        d,
        a * a + 2 * b * c + d * d - 6 / matched.degrees,
        quadratic - 2 / matched.meanCount,
      ];
      return [weight, ...errors.map((error) => weight * error)];
    });
    expectMean(draws, [1, 0, 0, 0, 0, 0, 0, 0]);
  },
);

test.each([{}, { method: "dmm-gmm", shards: 3 }, { method: "ovb-gmm", stepDecay: 1, batchSize: 7 }] as const)(
  "one component gives the conjugate posterior with %j",
  (options) => {
    const points = clusters(40, 2, 2, 3);
    const { concentration, components } = learn(points, { start: alone, ...options }).posterior();
    expectClose([...concentration, ...numbersOf(components)], [41, ...numbersOf(conjugate(second, points))]);
  },
);

test("a variational stream stands for as many points as streamLength says", () => {
  const points = clusters(5, 2, 2, 3);
  const { components } = learn(points, { start: alone, method: "ovb-gmm", streamLength: 10 }).posterior();
  expectClose(numbersOf(components), numbersOf(conjugate(second, [...points, ...points])));
});

test("variational responsibilities follow the expected log densities", () => {
  // digamma(2) - digamma(1) = 1, and digamma(3) - digamma(2) = 1/2 from the degrees; the determinants are 16 and 17.
  const logOdds = 1 + (1 / 2 - Math.log(17 / 16) + 2 - 1 - (6 * 3.5) / 17 + (5 * 1.25) / 4) / 2;
  const { concentration } = learn([[0, 0.5]], { start, method: "ovb-gmm" }).posterior();
  expectClose(concentration[0], 1 + 1 / (1 + Math.exp(logOdds)));
});

test("a diagonal component is conjugate in each coordinate, whatever is missing", () => {
  const prior = { mean: [1], meanCount: 2, scatter: [[3]], degrees: 4 };
  const points = withGaps(clusters(30, 2, 1, 0), 0.3);
  const [laws] = learn(points, { start: { concentration: [1], components: [[prior, prior]] } }).posterior()
    .components;
  const column = (i: number) => points.map((point) => [point[i]]).filter(([value]) => !Number.isNaN(value));
  expectClose(numbersOf(laws), numbersOf([0, 1].map((i) => conjugate(prior, column(i)))));
});

test("a step of online EM moves the expected sufficient statistics", () => {
  const learner = new MixtureLearner({ start, method: "oem-gmm", stepOffset: 4, stepDecay: 0.5 });
  const statistics = ({ weights, mean, covariance } = learner.estimate()) =>
    weights.map((w, k) =>
      [
        1,
        ...mean[k],
        ...covariance[k].flatMap((row, i) => row.map((c, j) => c + mean[k][i] * mean[k][j])),
      ].map((s) => w * s),
    );
  const { weights, mean, covariance } = learner.estimate();
  const joint = weights.map((w, k) => w * Math.exp(mvnormal(mean[k], covariance[k]).logDensity([2, 0.5])));
  const expected = statistics().map((old, k) =>
    [1, 2, 0.5, 4, 1, 1, 0.25].map((s, at) => (old[at] + (s * joint[k]) / (joint[0] + joint[1])) / 2),
  );
  learner.update([2, 0.5]);
  expectClose(statistics().flat(), expected.flat());
  expectClose(learner.logLikelihood, Math.log(joint[0] + joint[1]));
});

test("an ambiguous outlier leaves a proper law", () => {
  const sure = (centre: number) => [
    {
      mean: [centre, 0],
      meanCount: 500,
      scatter: [
        [500, 0],
        [0, 500],
      ],
      degrees: 500,
    },
  ];
  const learner = learn([[0, 1e6]], {
    start: { concentration: [500, 500], components: [sure(-2), sure(2)] },
  });
  expect(learner.posterior().components[0][0].degrees).toBeGreaterThanOrEqual(2);
  expect(learner.logPredictive([2, 0])).toBeGreaterThan(-20);
});
