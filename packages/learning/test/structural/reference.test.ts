import { createFilter, forecast, likelihood } from "@seqbayes/filters";
import { fit } from "@seqbayes/learning";
import type { Model } from "@seqbayes/models";
import {
  arima,
  arma,
  cycle,
  flattenParams,
  level,
  paramLabels,
  regression,
  seasonal,
  structural,
  trend,
  unflattenParams,
} from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { exampleData, expectClose, gaussianOracle } from "seqbayes-testing";
import { describe, expect, test } from "vitest";
import reference from "./fixtures/reference.json";

type Moments = { mean: number[]; sd: number[] };
type Point = { logLikelihood: number; params: Record<string, number> };
type Expected = Point & { states: Record<string, Moments>; forecast: Moments; fit?: Point };

const monthly = { y: reference.monthly };
const growth = { y: exampleData("gdp").growth };
const { volume, year } = exampleData("nile");
const nile = { y: volume, dam: year.map((value) => Number(value >= 1899)) };
const yearly = { period: 12, differences: 1, ma: 1 };

const cases = {
  dummy: [structural({ parts: [trend(), seasonal({ period: 12 })] }), monthly],
  waves: [structural({ parts: [trend({ sd: 0 }), seasonal({ period: 11.98, harmonics: 2 })] }), monthly],
  cycle: [structural({ parts: [level({ sd: 0 }), cycle({ period: 16 })] }), growth],
  regression: [structural({ parts: [level(), arma({ ar: 2 }), regression({ inputs: ["dam"] })] }), nile],
  seasonalArima: [arima({ ar: 1, differences: 1, ma: 1, seasonal: yearly }), monthly],
  arma: [arima({ ar: 2, ma: 1, seasonal: { period: 4, ar: 1 } }), growth],
  drift: [arima({ ar: 2, seasonal: yearly, drift: 0 }), monthly],
  arimaErrors: [arima({ ar: 1, inputs: ["dam"] }), nile],
} as const;

const inOrder = ({ declarations }: Model, params: Point["params"]) =>
  paramLabels(declarations).map((label) => params[label]);

describe.each(Object.entries(cases))("%s agrees with statsmodels", (name, [start, data]) => {
  const expected: Expected = reference.cases[name as keyof typeof cases];
  const model = start.withParams(unflattenParams(start.declarations, inOrder(start, expected.params)));

  test("in its likelihood and smoothed states", () => {
    const { logLikelihood, states } = smooth(model, data);
    expectClose(logLikelihood, expected.logLikelihood, 1e-8);
    for (const [state, { mean, sd }] of Object.entries(expected.states)) {
      expectClose(
        reference.rows.map((row) => states[state].mean.at(row)!),
        mean,
        1e-8,
      );
      expectClose(
        reference.rows.map((row) => states[state].sd.at(row)! ** 2),
        sd.map((value) => value ** 2),
        1e-8,
      );
    }
  });

  test("in its forecasts", () => {
    const steps = expected.forecast.mean.length;
    const future = "dam" in data ? { inputs: { dam: new Array(steps).fill(1) } } : {};
    const { mean, sd } = forecast(model, data, { steps, ...future }).observations.y;
    expectClose(mean, expected.forecast.mean, 1e-8);
    expectClose(sd, expected.forecast.sd, 1e-8);
  });

  const best = expected.fit;
  if (best === undefined) return;
  test("in its fit, from the default start", () => {
    const fitted = fit(start, data);
    expect(fitted.stopReason).toBe("converged");
    expect(Math.abs(fitted.logLikelihood - best.logLikelihood)).toBeLessThan(1e-4);
    expectClose(flattenParams(start.declarations, fitted.params), inOrder(start, best.params), 2e-3);
  });
});

test("slow waves on weekly data, which the first rows barely tell from a trend, match direct conditioning", () => {
  const parts = [trend({ sd: 0, slopeSd: 0.05 }), seasonal({ period: 52.1775, harmonics: 3, sd: 0.02 })];
  const model = structural({ parts, observationSd: 0.3 });
  const y = exampleData("co2").co2.slice(0, 70);
  const [exact, found] = [gaussianOracle(model, y), smooth(model, y)];
  expectClose(found.logLikelihood, exact.logLikelihood, 1e-8);
  expectClose(found.states.seasonal.mean, exact.smoothed.seasonal.mean, 1e-6);
  expectClose(found.states.seasonal.sd, exact.smoothed.seasonal.sd, 1e-8);
});

test("the likelihood of a long series with a season of 96 keeps no history", () => {
  const model = structural({ parts: [level(), seasonal({ period: 96 })] });
  const y = Array.from({ length: 2000 }, (_, t) => Math.sin(t) + (t % 96));
  const running = createFilter(model);
  const numbersSaved = () => JSON.stringify(running.snapshot()).split(",").length;
  y.slice(0, 200).forEach((value) => running.update(value));
  const early = numbersSaved();
  y.slice(200).forEach((value) => running.update(value));
  expect(numbersSaved()).toBe(early);
  expect(running.logLikelihood).toBe(likelihood(model, y).logLikelihood);
});
