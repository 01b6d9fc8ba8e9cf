import type { Capabilities, Capability, PerParticle } from "../core/capabilities.js";
import type { Cloud, Model } from "../core/model.js";
import { need } from "../core/need.js";
import { paramLabels, unflattenParams } from "../core/params.js";
import { particleEntries, storeEntries } from "./space.js";

/**
 * The model's own way to give each particle its parameters, or else one that keeps a model per particle by
 * `withParams` and calls it on that particle alone, on behalf of the method with id `method`. The second is far
 * slower, and throws a ParameterError for a particle whose parameters leave their support.
 *
 * @throws CapabilityError when the model cannot draw states or has no observation density.
 */
export function perParticleOf(model: Model, method: string): PerParticle {
  if (model.perParticle !== undefined) return model.perParticle;
  need(model, "sampler", method);
  const { readsPrevious } = need(model, "observationDensity", method);
  const size = model.states.length;
  const noiseSize = model.noiseMap?.size ?? 0;

  return (params) => {
    const modelAt = modelsOf(model, params);
    /** Lifts a call of one particle, which writes `width` numbers and picks its own share of any cloud. */
    const each = <Name extends Capability>(
      name: Name,
      out: Cloud,
      width: number,
      call: (capability: Capabilities[Name], one: Cloud, own: Picker) => void,
    ): void => {
      const one = new Float64Array(width);
      let index = 0;
      const own = ((cloud?: Cloud, length = size) =>
        cloud && Float64Array.from(particleEntries(cloud, length, index))) as Picker;
      for (; index < out.length / width; index++) {
        call(need(modelAt(index), name, method), one, own);
        storeEntries(out, index, one);
      }
    };
    return {
      sampler: {
        initial: (out, step, random) =>
          each("sampler", out, size, (part, one) => part.initial(one, step, random)),
        transition: (out, previous, step, random) =>
          each("sampler", out, size, (part, one, own) => part.transition(one, own(previous), step, random)),
      },
      observationDensity: {
        readsPrevious,
        logDensity: (out, states, previous, step) =>
          each("observationDensity", out, 1, (part, one, own) =>
            part.logDensity(one, own(states), own(previous), step),
          ),
      },
      noiseMap: model.noiseMap && {
        size: noiseSize,
        initial: (out, noise, step) =>
          each("noiseMap", out, size, (part, one, own) => part.initial(one, own(noise, noiseSize), step)),
        transition: (out, previous, noise, step) =>
          each("noiseMap", out, size, (part, one, own) =>
            part.transition(one, own(previous), own(noise, noiseSize), step),
          ),
      },
      stateDensity: model.stateDensity && {
        initial: (out, states, step) =>
          each("stateDensity", out, 1, (part, one, own) => part.initial(one, own(states), step)),
        transition: (out, states, previous, step) =>
          each("stateDensity", out, 1, (part, one, own) =>
            part.transition(one, own(states), own(previous), step),
          ),
      },
      stateGradient: model.stateGradient && {
        initial: (out, states, step) =>
          each("stateGradient", out, size, (part, one, own) => part.initial(one, own(states), step)),
        transition: (out, states, previous, step) =>
          each("stateGradient", out, size, (part, one, own) =>
            part.transition(one, own(states), own(previous), step),
          ),
        transitionInPrevious: (out, states, previous, step) =>
          each("stateGradient", out, size, (part, one, own) =>
            part.transitionInPrevious(one, own(states), own(previous), step),
          ),
      },
      observationGradient: model.observationGradient && {
        gradient: (out, states, previous, step) =>
          each("observationGradient", out, size, (part, one, own) =>
            part.gradient(one, own(states), own(previous), step),
          ),
        hessian: (out, states, previous, step) =>
          each("observationGradient", out, size * size, (part, one, own) =>
            part.hessian(one, own(states), own(previous), step),
          ),
      },
    };
  };
}

type Picker = <Given extends Cloud | undefined>(cloud: Given, length?: number) => Given;

/** The model of each particle. It is built anew only when that particle's parameters have changed. */
function modelsOf(model: Model, params: Cloud): (index: number) => Model {
  const length = paramLabels(model.declarations).length;
  const kept: { entries: number[]; model: Model }[] = [];
  return (index) => {
    const entries = particleEntries(params, length, index);
    if (!kept[index]?.entries.every((entry, k) => entry === entries[k])) {
      kept[index] = { entries, model: model.withParams(unflattenParams(model.declarations, entries)) };
    }
    return kept[index].model;
  };
}
