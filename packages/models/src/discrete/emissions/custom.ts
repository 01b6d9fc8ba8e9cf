import { createRandom, type Distribution } from "@seqbayes/distributions";
import { DataError, isObserved, ModelError, type Params, readParam, showValue } from "../../core/index.js";
import type { CustomEmission, EmissionFamily, EmissionLaw } from "./api.js";
import { observedNames } from "./tables.js";

type Law = ReturnType<CustomEmission["law"]>;

/** The laws are made once for each set of parameters. A trial draw from the first shows what is observed. */
export function customFamily({ law, params = {} }: CustomEmission, name: string, size: number): EmissionFamily {
  if (typeof law !== "function") throw new ModelError(`law must be a function of the state, but is ${showValue(law)}`);
  const lawAt = (state: number, values: Params): Law => {
    const made = law(state, values);
    if ([made].flat().every((part) => typeof part?.logDensity === "function")) return made;
    throw new ModelError(`law must return a distribution, but for state ${state} it gave ${showValue(made)}`);
  };
  const starts = Object.entries(params).map(([key, { value }]) => [key, readParam(key, value)]);
  const first = lawAt(0, Object.fromEntries(starts));
  const trial = "sample" in first ? first.sample(createRandom(0)) : first;
  const length = typeof trial === "number" ? undefined : trial.length;
  return {
    size,
    observations: observedNames(name, length),
    params,
    at(values) {
      const laws = Array.from({ length: size }, (_, state) => lawAt(state, values));
      if (length !== undefined && "sample" in first) return vectorLaws(laws as Distribution<ArrayLike<number>>[]);
      return independentLaws(laws.map((made) => [made].flat() as Distribution[]), length ?? 1);
    },
  };
}

function independentLaws(laws: readonly (readonly Distribution[])[], width: number): EmissionLaw {
  const uneven = laws.findIndex((parts) => parts.length !== width);
  if (uneven >= 0) {
    throw new ModelError(`law gave ${laws[uneven].length} components for state ${uneven}, but ${width} for state 0`);
  }
  const known = laws.flat().every((part) => Number.isFinite(part.mean) && Number.isFinite(part.variance));
  const moments: EmissionLaw["moments"] = (mean, covariance, state) => {
    for (let c = 0; c < width; c++) {
      mean[c] = laws[state][c].mean as number;
      covariance[c * width + c] = laws[state][c].variance as number;
    }
  };
  return {
    logDensities(out, { observation }) {
      out.fill(0);
      for (let c = 0; c < width; c++) {
        if (Number.isNaN(observation[c])) continue;
        for (let k = 0; k < out.length; k++) out[k] += laws[k][c].logDensity(observation[c]);
      }
    },
    draw(out, state, _step, random) {
      for (let c = 0; c < width; c++) out[c] = laws[state][c].sample(random);
    },
    moments: known ? moments : undefined,
  };
}

function vectorLaws(laws: readonly Distribution<ArrayLike<number>>[]): EmissionLaw {
  return {
    logDensities(out, step) {
      if (!isObserved(step)) return void out.fill(0);
      if (step.observation.some(Number.isNaN)) {
        throw new DataError(
          `row ${step.time} is partly missing, and the law of a vector has no marginals; return a list of laws of numbers, or use the gaussian family`,
        );
      }
      for (let k = 0; k < out.length; k++) out[k] = laws[k].logDensity(step.observation);
    },
    draw: (out, state, _step, random) => out.set(laws[state].sample(random)),
  };
}
