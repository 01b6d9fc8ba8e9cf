// Each test passes over NaN, and gives NaN when the values are too few or all alike.
import { incompleteBeta, incompleteGamma } from "@seqbayes/distributions";

/** A test's statistic, with the probability of one so extreme if the model is right. */
export interface ResidualTest {
  readonly statistic: number;
  readonly pValue: number;
}

const UNDECIDED = { statistic: NaN, pValue: NaN };

function chiSquare(statistic: number, freedom: number): ResidualTest {
  if (!Number.isFinite(statistic)) return UNDECIDED;
  return { statistic, pValue: incompleteGamma(statistic / 2, freedom / 2, "upper") };
}

/** The values that are not NaN. */
export function present(values: Float64Array): Float64Array {
  return values.filter((value) => !Number.isNaN(value));
}

function powerSum(values: Float64Array, power: number): number {
  return values.reduce((sum, value) => sum + value ** power, 0);
}

function centre(values: Float64Array): Float64Array {
  const known = present(values);
  const mean = powerSum(known, 1) / known.length;
  return values.map((value) => value - mean);
}

/**
 * Ljung and Box, "On a measure of lack of fit in time series models", 1978. Gaps keep their places: each lag
 * is weighed by the pairs that it has, and one that has none is not counted.
 */
export function ljungBox(values: Float64Array, lags: number): ResidualTest & { readonly lags: number } {
  const centred = centre(values);
  const known = present(centred);
  const squares = powerSum(known, 2);
  let [sum, counted] = [0, 0];
  for (let lag = 1; lag <= lags && lag < values.length; lag++) {
    const products = present(centred.subarray(lag).map((value, at) => value * centred[at]));
    if (products.length === 0) continue;
    sum += (powerSum(products, 1) / squares) ** 2 / products.length;
    counted++;
  }
  const statistic = counted > 0 ? known.length * (known.length + 2) * sum : NaN;
  return { ...chiSquare(statistic, counted), lags: counted };
}

/** Jarque and Bera, "A test for normality of observations and regression residuals", 1987. */
export function jarqueBera(
  values: Float64Array,
): ResidualTest & { readonly skewness: number; readonly kurtosis: number } {
  const known = present(centre(values));
  const moment = (power: number): number => powerSum(known, power) / known.length;
  const skewness = moment(3) / moment(2) ** 1.5;
  const kurtosis = moment(4) / moment(2) ** 2;
  return {
    ...chiSquare((known.length / 6) * (skewness ** 2 + (kurtosis - 3) ** 2 / 4), 2),
    skewness,
    kurtosis,
  };
}

/** The sum of squares of the last third over that of the first, against both tails of an F law. */
export function heteroskedasticity(values: Float64Array): ResidualTest {
  const known = present(values);
  const third = Math.round(known.length / 3);
  const [early, late] = [known.subarray(0, third), known.subarray(known.length - third)].map((part) =>
    powerSum(part, 2),
  );
  if (third < 2 || early + late === 0) return UNDECIDED;
  const tail = incompleteBeta(Math.min(early, late) / (early + late), third / 2, third / 2);
  return { statistic: late / early, pValue: Math.min(1, 2 * tail) };
}
