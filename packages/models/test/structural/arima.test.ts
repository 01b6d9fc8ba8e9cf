import { generalEigen } from "@seqbayes/linalg";
import { createRandom } from "@seqbayes/distributions";
import { arima, createStep, ParameterError } from "@seqbayes/models";
import { expectClose, gaussianOracle, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const y = [1.2, -0.4, 0.7, 2.5, 0.3, 1.9, -1.1, 0.8, 2.2, 0.1, 3, 1.4];
const difference = (values: number[], lag: number) => values.slice(lag).map((value, t) => value - values[t]);
const HALF_LOG_TWO_PI = Math.log(2 * Math.PI) / 2;

test("an autoregression has its closed-form likelihood across a gap", () => {
  const logNormal = (error: number, variance: number) =>
    -HALF_LOG_TWO_PI - (Math.log(variance) + error ** 2 / variance) / 2;
  expectClose(
    gaussianOracle(arima({ ar: [0.5], mean: 10, sd: 2 }), [11, NaN, 7]).logLikelihood,
    logNormal(1, 4 / 0.75) + logNormal(-3 - 0.25, 4 * 1.25),
  );
});

test("differencing in the model is differencing the data, and each value used up counts its constant", () => {
  const terms = { ar: [0.4, -0.2], ma: [0.3], sd: 1.5 };
  const seasonal = { period: 3, ar: [-0.3], ma: [0.5] };
  const integrated = arima({ ...terms, differences: 2, seasonal: { ...seasonal, differences: 1 } });
  const differenced = difference(difference(difference(y, 1), 1), 3);
  expectClose(
    gaussianOracle(integrated, y).logLikelihood,
    gaussianOracle(arima({ ...terms, seasonal, mean: false }), differenced).logLikelihood -
      5 * HALF_LOG_TWO_PI,
  );
});

test.each([{ differences: 1 }, { seasonal: { period: 3, differences: 1 } }])(
  "drift is per row (%#)",
  (terms) => {
    const rising = y.map((value, t) => value + 0.7 * t);
    expectClose(
      gaussianOracle(arima({ ...terms, ar: [0.5], drift: 0.7 }), rising).logLikelihood,
      gaussianOracle(arima({ ...terms, ar: [0.5] }), y).logLikelihood,
    );
  },
);

test("the state fills a gap in a random walk with the bridge", () => {
  const { mean, variance } = gaussianOracle(arima({ differences: 1 }), [1, NaN, NaN, 7]).smoothed.arima;
  expectClose([...mean, ...variance], [1, 3, 5, 7, 0, 2 / 3, 2 / 3, 0]);
});

test("the stationary variance is right next to a unit root", () => {
  const variance = (ar: number[]) => {
    const model = arima({ ar });
    return model.linearGaussian.initial(createStep(model)).covariance[0];
  };
  const root = 1 - 2 ** -30;
  expectClose(variance([root]), 1 / ((1 - root) * (1 + root)), 1e-6);
  const twice = 0.999;
  expectClose(variance([2 * twice, -(twice ** 2)]), (1 + twice ** 2) / (1 - twice ** 2) ** 3, 1e-6);
});

test("coefficients are refused exactly when their companion matrix has a root outside the unit circle", () => {
  const random = createRandom(1);
  const model = arima({ ar: 3, ma: 3 });
  const outcomes = repeat(200, () => {
    const ar = repeat(3, () => 0.7 * random.normal());
    const { real, imaginary } = generalEigen(Float64Array.of(...ar, 1, 0, 0, 0, 1, 0), 3);
    const stable = real.every((part, k) => Math.hypot(part, imaginary[k]) < 1);
    for (const changes of [{ ar }, { ma: ar.map((value) => -value) }] as Record<string, number[]>[]) {
      if (stable) model.withParams(changes);
      else expect(() => model.withParams(changes)).toThrow(ParameterError);
    }
    return stable;
  });
  expect(new Set(outcomes).size).toBe(2);
});

test("its recipe builds it again from JSON", () => {
  const model = arima({ ar: 2, seasonal: { period: 4, differences: 1, ma: [0.2] }, drift: 1, inputs: ["x"] });
  const again = arima(JSON.parse(JSON.stringify(model.recipe!.argument)));
  expect(again.params).toEqual({ ar: [0, 0], seasonalMa: [0.2], drift: 1, sd: 1, xEffect: 0 });
  expect(again.states).toEqual(model.states);
});

test.each([
  [{ ar: 0.5 }, /ar must be an order such as 2, or a list/],
  [{ ar: [0.7, 0.3] }, /ar must be stationary/],
  [{ seasonal: { period: 4, ma: [2, 0.5] } }, /seasonalMa must be invertible/],
  [{ seasonal: { ma: 1 } }, /seasonal.period must be a whole number/],
  [{ seasonal: { period: 4, order: 1 } }, /seasonal has no option order/],
  [{ differences: 1, mean: 3 }, /give drift/],
  [{ differences: 2, drift: 1 }, /exactly one difference/],
  [{ sd: 0 }, /sd must lie in/],
])("refuses bad options by name (%#)", (options, message) =>
  expect(() => arima(options as never)).toThrow(message),
);
