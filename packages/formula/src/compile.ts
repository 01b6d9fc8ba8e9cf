import { createModel, ModelError, type ModelOffering, paramEntries, showValue } from "@seqbayes/models";
import { capabilitiesOf } from "./capabilities/index.js";
import { analyze } from "./check/analyze.js";
import type { System } from "./system.js";

/**
 * Turns a model's equations into a model that every method accepts. It offers whatever the equations allow:
 * samplers and densities on the SIMD kernels, derivatives, and linear Gaussian, finite or switching structure.
 * `lacks` says why the rest is absent. The text is data, and is never run as JavaScript.
 *
 * @throws FormulaError with the line and column of the first fault.
 * @example
 * ```ts
 * import { compile } from "@seqbayes/formula";
 *
 * const model = compile(`
 *   param sigma = 0.2 in (0, inf)
 *   x[0] ~ normal(0, 1)
 *   x[t] ~ normal(0.98 * x[t-1], sigma)
 *   y[t] ~ normal(0, exp(x[t] / 2))
 * `);
 * model.withParams({ sigma: 0.3 }).params; // { sigma: 0.3 }
 * ```
 */
export function compile(text: string): ModelOffering {
  if (typeof text !== "string")
    throw new ModelError(`compile takes the text of a model, but got ${showValue(text)}`);
  const system = analyze(text);
  const { states, observations, inputs, params } = system;
  const names = Object.keys(params);
  const capabilities = capabilitiesOf(system);
  return createModel({
    states,
    observations,
    inputs,
    params,
    observationBeforeStart: beforeStart(system),
    recipe: { builder: "compile", argument: text },
    build: (values) =>
      capabilities(() => Float64Array.from(names.flatMap((name) => paramEntries(values[name])))),
  });
}

function beforeStart({ observations, lagged }: System): number[] | undefined {
  if (lagged.length === 0) return undefined;
  return observations.map((_, k) => lagged.find(({ component }) => component === k)?.before ?? NaN);
}
