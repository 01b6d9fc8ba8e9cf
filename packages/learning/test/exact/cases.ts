import { compile } from "@seqbayes/formula";
import type { FitResult } from "@seqbayes/learning";
import { flattenParams, linearGaussian, type Params } from "@seqbayes/models";
import { exampleData, expectClose } from "seqbayes-testing";
import { expect } from "vitest";

export { default as reference } from "./fixtures/reference.json";
export const nile = exampleData("nile").volume;
export const growth = exampleData("gdp").growth;

/** The model behind the fixture `pair`. */
export const pair = () =>
  linearGaussian({
    transition: 0.5,
    observation: [[1], [1]],
    observationCovariance: [
      [1, 0],
      [0, 1],
    ],
    initialCovariance: 1,
    learn: ["transition", "observation", "observationCovariance"],
  });

/** Independent normal draws around a mean, with these declarations. */
export const independent = (declarations: string, mean: string, sd: string) =>
  compile(`${declarations}\nx[0] ~ normal(0, 0)\nx[t] ~ normal(0, 0)\ny[t] ~ normal(x[t] + ${mean}, ${sd})`);

export const flat = ({ model }: FitResult, params: Params = model.params) =>
  Array.from(flattenParams(model.declarations, params));

export const errorsOf = (result: FitResult) => flat(result, result.standardErrors!);

export function expectRatios(actual: number[], expected: number[], tolerance: number) {
  expectClose(
    actual.map((value, k) => value / expected[k]),
    expected.map(() => 1),
    tolerance,
  );
}

export function expectNeverFalls({ trace, logLikelihood, iterations }: FitResult) {
  const values = trace.map((iterate) => iterate.logLikelihood!);
  expect(values).toEqual(values.toSorted((a, b) => a - b));
  expect(values).toHaveLength(iterations + 1);
  expect(values.at(-1)).toBe(logLikelihood);
}
