import { createRandom, gev } from "@seqbayes/distributions";
import { createStep, extremeValueTrend, localLevel, recordProbability } from "@seqbayes/models";
import { expectClose, expectMean, repeat } from "seqbayes-testing";
import { describe, expect, it } from "vitest";

const stepOf = (model, values) => ({ ...createStep(model), observation: Float64Array.from(values) });
function logDensity(model, values, location = 1) {
  const out = new Float64Array(1);
  model.observationDensity.logDensity(out, Float64Array.of(location, 9), undefined, stepOf(model, values));
  return out[0];
}

describe.each([-0.3, 0, 0.2])("the smallest values at shape %d", (shape) => {
  const model = extremeValueTrend({ smallest: 3, scale: 2, shape });
  const mirrored = gev(-1, 2, shape);

  it("have the density of order statistics of the mirrored extreme value law", () => {
    const hazard = (y) => mirrored.logDensity(-y) - Math.log(mirrored.cdf(-y));
    expectClose(logDensity(model, [-1, 0.5, 2]), hazard(-1) + hazard(0.5) + mirrored.logDensity(-2));
    expectClose(logDensity(model, [-1, NaN, NaN]), mirrored.logDensity(1));
    expect(logDensity(model, [NaN, NaN, NaN])).toBe(0);
  });

  it("integrate out a missing rank", () => {
    const cells = repeat(2000, (i) => Math.exp(logDensity(model, [-1, -1 + (i + 0.5) * 0.0015, 2])) * 0.0015);
    expectClose(logDensity(model, [-1, NaN, 2]), Math.log(cells.reduce((a, b) => a + b)), 1e-6);
  });

  it.each([[[-1, 0.5, 2]], [[NaN, NaN, 2]], [[-1, NaN, 2]]])(
    "have the derivatives of their density at %j",
    (values) => {
      const [low, middle, high] = [0.999, 1, 1.001].map((location) => logDensity(model, values, location));
      const [gradient, hessian] = [new Float64Array(2).fill(7), new Float64Array(4).fill(7)];
      model.observationGradient.gradient(gradient, Float64Array.of(1, 9), undefined, stepOf(model, values));
      model.observationGradient.hessian(hessian, Float64Array.of(1, 9), undefined, stepOf(model, values));
      expectClose(gradient, [(high - low) / 0.002, 0], 1e-6);
      expectClose(hessian, [(high - 2 * middle + low) / 1e-6, 0, 0, 0], 1e-6);
    },
  );

  it("are drawn with the stated means and covariances", () => {
    const [mean, covariance, draws] = [3, 9, 12_000].map((length) => new Float64Array(length));
    model.moments.observation(mean, covariance, Float64Array.of(1, 9), createStep(model));
    model.observationSampler.draw(
      draws,
      Float64Array.of(1, 9),
      undefined,
      createStep(model),
      createRandom(1),
    );
    const terms = repeat(4000, (i) => {
      const errors = repeat(3, (k) => draws[k * 4000 + i] - mean[k]);
      return [...errors, ...errors.flatMap((a) => errors.map((b) => a * b))];
    });
    expectMean(terms, [0, 0, 0, ...covariance]);
    expectClose([mean[0], covariance[0]], [-mirrored.mean, mirrored.variance], 1e-3);
  });
});

it("gives no density beyond the lower limit, and names a row that is out of order", () => {
  const model = extremeValueTrend({ smallest: 2, shape: -0.5 });
  expect(logDensity(model, [-1.5, 0])).toBe(-Infinity);
  expect(() => logDensity(model, [2, 1])).toThrow(/row 0 must list its values from the smallest up/);
  expect(() => extremeValueTrend({ smallest: 0 })).toThrow(/smallest/);
});

describe("the record probability", () => {
  const model = extremeValueTrend({ scale: 4.22, shape: -0.13 });
  const cloud = (...locations) => ({
    states: Float64Array.from([...locations, ...locations]),
    weights: Float64Array.from(locations, () => 1 / locations.length),
  });
  const below = (mark, location) => 1 - gev(-location, 4.22, -0.13).cdf(-mark);
  const marks = { value: 486.11, record: 502.62 };

  it("is a mean of ratios, or a ratio of means when it is strict", () => {
    const [beaten, falls] = [486.11, 502.62].map((mark) =>
      [505, 511].map((location) => below(mark, location)),
    );
    const strict = recordProbability(model, cloud(505, 511), { ...marks, conditioning: "strict" });
    expectClose(
      recordProbability(model, cloud(505, 511), marks),
      (beaten[0] / falls[0] + beaten[1] / falls[1]) / 2,
    );
    expectClose(strict, (beaten[0] + beaten[1]) / (falls[0] + falls[1]));
    expectClose(recordProbability(model, cloud(505), { value: 486.11 }), beaten[0]);
  });

  it("counts a location that puts the record out of reach as 0, and refuses a cloud of only those", () => {
    expectClose(
      recordProbability(model, cloud(510, 600), marks),
      recordProbability(model, cloud(510), marks) / 2,
    );
    expect(() => recordProbability(model, cloud(600), marks)).toThrow(/out of reach/);
    expect(() => recordProbability(model, cloud(510), { value: 503, record: 502 })).toThrow(/record/);
    expect(() => recordProbability(localLevel(), cloud(510), marks)).toThrow(/extremeValueTrend/);
  });
});
