import { createRandom } from "@seqbayes/distributions";
import { arma, mixtureNoise, seasonal, structural, switchingLinear, trend } from "@seqbayes/models";
import { gaussianSumSmoother, inverseModelSmoother, smooth } from "@seqbayes/smoothers";
import { enumerateSwitching, expectClose, repeat } from "seqbayes-testing";
import { expect, test } from "vitest";

const seasonalModel = structural({
  parts: [
    trend({ sd: 0.5, slopeSd: 0.05 }),
    seasonal({ period: 12, sd: 0.01 }),
    arma({ ar: [1.18, -0.33], sd: 2 }),
  ],
  observationSd: 4,
});
const random = createRandom(1);
const months = repeat(72, (t) => 100 + 30 * Math.cos((Math.PI * t) / 6) + 4 * random.normal());

function expectEnumeration(
  model: Parameters<typeof gaussianSumSmoother>[0],
  y: number[],
  components: number,
) {
  const [exact, found] = [
    enumerateSwitching(model, y),
    smooth(model, y, { method: "gaussian-sum-smoother", components }),
  ];
  expectClose(found.logLikelihood, exact.logLikelihood);
  for (const [name, { mean, sd }] of Object.entries(exact.smoothed)) {
    expectClose([...found.states[name].mean, ...found.states[name].sd], [...mean, ...sd], 1e-5);
  }
}

test("with room for every term it equals enumeration, up to the width of the backward start", () => {
  const parts = [trend({ sd: 0.3 }), seasonal({ period: 2, sd: 0.2 })];
  const events = {
    jump: { probability: 0.1, params: { trendSd: 8 } },
    outlier: { probability: 0.2, params: { observationSd: 6 } },
  };
  expectEnumeration(
    mixtureNoise(structural({ parts }), { events, diffuseSd: 5 }),
    [0.5, 9, NaN, 1.2, 11],
    256,
  );
});

test("regimes with their own transitions and offsets are weighed by their determinants", () => {
  const regime = (transition: number, offset: number) => ({
    transition,
    transitionOffset: [offset],
    transitionCovariance: 1,
    observation: 1 + offset,
    observationCovariance: 0.5,
    initialCovariance: 2,
  });
  const model = switchingLinear({
    regimes: [regime(0.3, 0), regime(-1.5, 1)],
    transition: [
      [0.7, 0.3],
      [0.7, 0.3],
    ],
  });
  expectEnumeration(model, [1, -2, 3, NaN, 0.4, 2], 32);
  expectEnumeration(model, [1], 1);
});

test("when the events change nothing it is the Gaussian two-filter smoother", () => {
  const events = { idle: { probability: 0.3, params: { observationSd: 4 } } };
  const { states } = gaussianSumSmoother(mixtureNoise(seasonalModel, { events, diffuseSd: 1e4 }), months, {
    components: 1,
  });
  const expected = inverseModelSmoother(seasonalModel, months).states;
  expectClose(
    [...states.trend.mean, ...states.trend.sd],
    [...expected.trend.mean, ...expected.trend.sd],
    1e-4,
  );
  expectClose(
    states.idle.mean,
    months.map(() => 0.3),
    1e-5,
  );
});

test("a few terms tell jumps from an outlier in a seasonal series, which a Gaussian model smears", () => {
  const shift = months.map((_, t) => (t >= 50 ? -100 : t >= 30 ? 150 : 0));
  const y = months.map((value, t) => value + shift[t] + (t === 40 ? 200 : 0));
  const events = {
    jump: { probability: 0.01, params: { trendSd: 300 } },
    outlier: { probability: 0.01, params: { observationSd: 300 } },
  };
  const { states } = gaussianSumSmoother(mixtureNoise(seasonalModel, { events, diffuseSd: 1e3 }), y, {
    components: 3,
  });
  const likely = ({ mean }: { mean: Float64Array }) => Array.from(mean.keys()).filter((t) => mean[t] > 0.5);
  expect([likely(states.jump), likely(states.outlier)]).toEqual([[30, 50], [40]]);
  const worst = ({ mean, sd }: typeof states.trend) =>
    Math.max(...mean.map((value, t) => Math.abs(value - 100 - shift[t]) / sd[t]));
  expect(worst(states.trend)).toBeLessThan(4.5);
  expect(worst(smooth(seasonalModel, y).states.trend)).toBeGreaterThan(20);
});

test("a singular transition is refused", () => {
  const events = { outlier: { probability: 0.1, params: { observationSd: 5 } } };
  const model = mixtureNoise(structural({ parts: [arma({ ma: [0.5] })] }), { events });
  expect(() => gaussianSumSmoother(model, [1, 2])).toThrow(/transition matrix into row 1 is singular/);
});
