// A polynomial in the lag operator B is the list of its coefficients, from the constant 1 on.

import { toRows } from "@seqbayes/linalg";
import type { ParamDefinition, Params } from "../core/index.js";
import { OptionError, ParameterError, showValue } from "../core/index.js";

/** How many coefficients there are, all starting at 0; or the coefficients themselves, from lag 1 on. */
export type LagTerms = number | ArrayLike<number>;

/** The unit root of coefficients such as [0.7, 0.3] can round to either side of the circle, by about this much. */
const ROUNDING = 1e-14;

/** The parameter for a list of coefficients, or none for an empty list. */
export function lagParam(name: string, terms: LagTerms = 0): Record<string, ParamDefinition> {
  const isOrder = typeof terms === "number" && Number.isSafeInteger(terms) && terms >= 0;
  const value = (isOrder ? Array.from({ length: terms }, () => 0) : toRows(terms)) as number[] | undefined;
  if (value === undefined || value.some((entry) => typeof entry !== "number")) {
    throw new OptionError(
      `${name} must be an order such as 2, or a list of coefficients such as [0.5], but is ${showValue(terms)}`,
    );
  }
  if (value.length === 0) return {};
  return { [name]: value.length === 1 ? { value, support: [-1, 1] } : { value } };
}

/**
 * 1 - a₁ Bˢ - a₂ B²ˢ - …, for the parameter `name` and the spacing s.
 * @throws ParameterError unless the autoregression is stationary.
 */
export function autoregressive(params: Params, name: string, spacing = 1): number[] {
  return stablePolynomial(params, name, -1, spacing, "stationary");
}

/**
 * 1 + m₁ Bˢ + m₂ B²ˢ + …, for the parameter `name` and the spacing s.
 * @throws ParameterError unless the moving average is invertible.
 */
export function movingAverage(params: Params, name: string, spacing = 1): number[] {
  return stablePolynomial(params, name, 1, spacing, "invertible");
}

/** (1 - Bˢ) to the power `times`. */
export function differencing(times: number, spacing = 1): number[] {
  return product(...Array.from({ length: times }, () => spread([-1], spacing)));
}

/** The product of polynomials. */
export function product(...factors: readonly (readonly number[])[]): number[] {
  return factors.reduce<number[]>(
    (left, right) => {
      const out = new Array<number>(left.length + right.length - 1).fill(0);
      left.forEach((a, i) => right.forEach((b, j) => (out[i + j] += a * b)));
      return out;
    },
    [1],
  );
}

function stablePolynomial(
  params: Params,
  name: string,
  sign: number,
  spacing: number,
  property: string,
): number[] {
  const given = (params[name] ?? []) as readonly number[];
  const coefficients = given.map((value) => sign * value);
  if (!hasRootsOutsideUnitCircle(coefficients, coefficients.length > 1 ? 1 - ROUNDING : 1)) {
    throw new ParameterError(
      `parameter ${name} must be ${property}, but the polynomial of [${given.join(", ")}] has a root on or inside the unit circle`,
    );
  }
  return spread(coefficients, spacing);
}

function spread(coefficients: readonly number[], spacing: number): number[] {
  return [1, ...coefficients.flatMap((value) => [...new Array<number>(spacing - 1).fill(0), value])];
}

/** Runs the Durbin-Levinson recursion backward: every partial autocorrelation must be less than `limit` in size. */
function hasRootsOutsideUnitCircle(coefficients: readonly number[], limit: number): boolean {
  const order = coefficients.length;
  if (order === 0) return true;
  const last = coefficients[order - 1];
  if (!(Math.abs(last) < limit)) return false;
  return hasRootsOutsideUnitCircle(
    coefficients
      .slice(0, -1)
      .map((value, k) => (value - last * coefficients[order - 2 - k]) / (1 - last ** 2)),
    limit,
  );
}
