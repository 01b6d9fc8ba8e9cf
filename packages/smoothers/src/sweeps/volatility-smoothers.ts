import type { Cloud, Data, ModelOffering, RunOptions } from "@seqbayes/models";
import { CapabilityError, checkOptionNames, readSeries, stepsOf } from "@seqbayes/models";
import type { BackwardModel } from "../particle/index.js";
import { SWEEP_OPTIONS, type SweepOptions, type SweepResult } from "./api.js";
import { runSweeps } from "./run-sweeps.js";
import type { SiteKernel } from "./site.js";
import { formHolds, looksLikeVolatility, readVolatilityRow } from "./volatility-form.js";
import { volatilityKernel } from "./volatility-kernel.js";

type VolatilityModel = BackwardModel & ModelOffering<"moments">;

/**
 * `sweepSmoother` with an exact draw of each log variance given its neighbours. The model may be
 * `stochasticVolatility` or equations of its form: x[t] ~ normal(a + b x[t-1], s) and y[t] ~ normal(c, d exp(x[t] / 2)),
 * whose coefficients may change from row to row.
 *
 * @throws CapabilityError when the model's densities differ from that form at any state that the run checks.
 */
export function volatilityGibbsSmoother(
  model: VolatilityModel,
  data: Data,
  options: SweepOptions & RunOptions = {},
): SweepResult {
  return sweepVolatility("sv-gibbs", model, data, options);
}

/** As {@link volatilityGibbsSmoother}, with one Metropolis test in place of each exact draw. */
export function volatilityMetropolisSmoother(
  model: VolatilityModel,
  data: Data,
  options: SweepOptions & RunOptions = {},
): SweepResult {
  return sweepVolatility("sv-mwg", model, data, options);
}

function sweepVolatility(
  method: "sv-gibbs" | "sv-mwg",
  model: VolatilityModel,
  data: Data,
  options: SweepOptions & RunOptions,
): SweepResult {
  checkOptionNames(method, options, [...SWEEP_OPTIONS, "onProgress", "signal"]);
  const refusal = (where: string): CapabilityError =>
    new CapabilityError(
      `${method} needs one state x[t] ~ normal(a + b * x[t-1], s) and one observation y[t] ~ normal(c, d * exp(x[t] / 2)), ` +
        `but this model has another form${where}. The general method is mh-ips`,
    );
  if (!looksLikeVolatility(model)) throw refusal("");
  const series = readSeries(model, data);
  const stepAt = stepsOf(model, series);
  const rows = Array.from({ length: series.length }, (_, time) => readVolatilityRow(model, stepAt(time)));
  const check = (paths: readonly Cloud[]): void => {
    const odd = rows.findIndex(
      (row, time) => !formHolds(model, row, paths[time], paths[time - 1], stepAt(time)),
    );
    if (odd >= 0) throw refusal(` at row ${odd}`);
  };
  const kernel = (count: number): SiteKernel => volatilityKernel(rows, count, method === "sv-gibbs");
  return runSweeps({ method, kernel, check }, model, series, options);
}
