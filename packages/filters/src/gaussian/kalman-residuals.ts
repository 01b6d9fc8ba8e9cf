import type { Data, ModelOffering, Outcome, RunOptions } from "@seqbayes/models";
import { checkOptionNames, readSeries, wholeNumber } from "@seqbayes/models";
import { feedFilter } from "../core/index.js";
import { KalmanFilter } from "./kalman-filter.js";
import { heteroskedasticity, jarqueBera, ljungBox, present, type ResidualTest } from "./residual-tests.js";

/** The options of {@link kalmanResiduals}. */
export interface KalmanResidualsOptions extends RunOptions {
  /** How many autocorrelations the Ljung-Box test sums. Default: a fifth of the residuals, and at most 10. */
  readonly lags?: number;
}

/** The one-step errors of one observed component, with tests of what the model claims about them. */
export interface Residuals {
  /** By row: the error over its sd. NaN where the value is missing, diffuse, or was known beforehand. */
  readonly standardized: Float64Array;
  /** The rows that were spent on identifying a diffuse start. */
  readonly diffuseRows: readonly number[];
  /** That they are uncorrelated. It has `lags` degrees of freedom, with none taken off for fitted parameters. */
  readonly ljungBox: ResidualTest & { readonly lags: number };
  /** That they are normal, whose kurtosis is 3. */
  readonly jarqueBera: ResidualTest & { readonly skewness: number; readonly kurtosis: number };
  /** That the last third has the variance of the first. The statistic is their ratio. */
  readonly heteroskedasticity: ResidualTest;
}

/** The result of {@link kalmanResiduals}. */
export interface KalmanResidualsResult extends Outcome {
  /** By the name of each observed component. */
  readonly residuals: Readonly<Record<string, Residuals>>;
}

/**
 * The standardised one-step prediction errors, which are independent standard normals if the model is right,
 * and the three usual tests of that (Durbin and Koopman, "Time series analysis by state space methods", 2012,
 * section 2.12). Within a row, each component is predicted from the earlier ones too.
 *
 * @example
 * ```ts
 * import { kalmanResiduals } from "@seqbayes/filters";
 * import { localLevel } from "@seqbayes/models";
 *
 * kalmanResiduals(localLevel(), [1, 3, 2, 5, 4, 4, 6, 5]).residuals.y.ljungBox.pValue;
 * ```
 */
export function kalmanResiduals(
  model: ModelOffering<"linearGaussian">,
  data: Data,
  options: KalmanResidualsOptions = {},
): KalmanResidualsResult {
  checkOptionNames("kalmanResiduals", options, ["lags", "onProgress", "signal"]);
  const lags = options.lags === undefined ? undefined : wholeNumber("lags", options.lags);
  const series = readSeries(model, data);
  const columns = model.observations.map(() => ({
    standardized: new Float64Array(series.length).fill(NaN),
    diffuseRows: [] as number[],
  }));
  const filter = new KalmanFilter(model);
  filter.observer = {
    updated({ component, residual, variance }) {
      if (variance === Infinity) columns[component].diffuseRows.push(filter.rows);
      else if (variance > 0) columns[component].standardized[filter.rows] = residual / Math.sqrt(variance);
    },
  };
  feedFilter(filter, series, options);

  const outcome = filter.outcome();
  const warnings = [...outcome.warnings];
  const entries = model.observations.map(({ name }, k): [string, Residuals] => {
    const { standardized } = columns[k];
    const count = present(standardized).length;
    const tests = {
      ljungBox: ljungBox(standardized, lags ?? Math.max(1, Math.min(10, Math.floor(count / 5)))),
      jarqueBera: jarqueBera(standardized),
      heteroskedasticity: heteroskedasticity(standardized),
    };
    if (Object.values(tests).some(({ pValue }) => Number.isNaN(pValue))) {
      warnings.push(
        `The ${count} residuals of ${name} are too few or too alike for some tests, which give NaN.`,
      );
    }
    return [name, { ...columns[k], ...tests }];
  });
  return { ...outcome, warnings, residuals: Object.fromEntries(entries) };
}
