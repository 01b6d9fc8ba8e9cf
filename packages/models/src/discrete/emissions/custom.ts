import { createRandom, type Distribution } from "@seqbayes/distributions";
import { isObserved, ModelError, type Params, readParam, showValue } from "../../core/index.js";
import type { CustomEmission, EmissionFamily, EmissionLaw } from "./api.js";
import { observedNames } from "./tables.js";

/** A law of either kind, with the moments that those of `@seqbayes/distributions` carry. */
interface Law extends Distribution<number | ArrayLike<number>> {
  readonly mean?: number | readonly number[];
  readonly variance?: number;
  readonly covariance?: readonly (readonly number[])[];
}

/** The laws are made once for each set of parameters. A trial draw shows what they observe. */
export function customFamily(
  { law, params = {} }: CustomEmission,
  name: string,
  size: number,
): EmissionFamily {
  if (typeof law !== "function")
    throw new ModelError(`law must be a function of the state, but is ${showValue(law)}`);
  const lawsAt = (values: Params): Law[] =>
    Array.from({ length: size }, (_, state) => {
      const made = law(state, values);
      if (typeof made?.logDensity === "function" && typeof made.sample === "function") return made;
      throw new ModelError(
        `law must return a distribution, but for state ${state} it gave ${showValue(made)}`,
      );
    });
  const starts = Object.entries(params).map(([key, { value }]) => [key, readParam(key, value)]);
  const lengths = lawsAt(Object.fromEntries(starts)).map((made) => {
    const trial = made.sample(createRandom(0));
    return typeof trial === "number" ? undefined : trial.length;
  });
  const uneven = lengths.findIndex((length) => length !== lengths[0]);
  if (uneven >= 0) throw new ModelError(`the laws of states 0 and ${uneven} have values of different shapes`);
  return {
    size,
    observations: observedNames(name, lengths[0]),
    params,
    at: (values) => customLaw(lawsAt(values), lengths[0] === undefined),
  };
}

function customLaw(laws: readonly Law[], scalar: boolean): EmissionLaw {
  const means = laws.map(({ mean }) => [mean ?? NaN].flat());
  const covariances = laws.map(({ variance, covariance }) => covariance?.flat() ?? [variance ?? NaN]);
  const moments: EmissionLaw["moments"] = (mean, covariance, state) => {
    mean.set(means[state]);
    covariance.set(covariances[state]);
  };
  return {
    logDensities(out, step) {
      if (!isObserved(step)) return void out.fill(0);
      for (let k = 0; k < out.length; k++)
        out[k] = laws[k].logDensity(scalar ? step.observation[0] : step.observation);
    },
    draw(out, state, _step, random) {
      const value = laws[state].sample(random);
      if (typeof value === "number") out[0] = value;
      else out.set(value);
    },
    moments: [...means, ...covariances].flat().every(Number.isFinite) ? moments : undefined,
  };
}
