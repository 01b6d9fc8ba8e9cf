import {
  type Capabilities,
  type Capability,
  type Model,
  once,
  ParameterError,
  type PerParticle,
} from "@seqbayes/models";
import type { Binding } from "../run/kernel.js";
import { offerFinite } from "../structures/finite.js";
import { offerLinearGaussian, offerSwitchingLinear } from "../structures/linear.js";
import type { System } from "../system.js";
import { offerTransitionBound } from "./bound.js";
import { offerObservationDensity, offerStateDensity } from "./densities.js";
import { offerObservationGradient, offerParamGradient, offerStateGradient } from "./gradients.js";
import { offerMoments } from "./moments.js";
import { offerNoiseMap } from "./noise-map.js";
import { type Offer, refuse } from "./offer.js";
import { offerObservationSampler, offerSampler } from "./samplers.js";
import { offerStatistics } from "./statistics.js";

type Offers = (name: Capability) => Offer<unknown>;

/** Every capability, present or not, with the reasons for those that are absent. */
export type Parts = { readonly [Name in Capability]: Capabilities[Name] | undefined } & Pick<Model, "lacks">;

const OFFERS: {
  readonly [Name in Capability]: (system: System, offers: Offers) => Offer<Capabilities[Name]>;
} = {
  sampler: offerSampler,
  noiseMap: offerNoiseMap,
  observationDensity: offerObservationDensity,
  observationSampler: offerObservationSampler,
  stateDensity: offerStateDensity,
  transitionBound: offerTransitionBound,
  proposal: () => refuse("equations do not state one"),
  paramGradient: offerParamGradient,
  stateGradient: offerStateGradient,
  observationGradient: offerObservationGradient,
  moments: offerMoments,
  statistics: offerStatistics,
  perParticle: offerPerParticle,
  linearGaussian: offerLinearGaussian,
  finite: offerFinite,
  switchingLinear: offerSwitchingLinear,
};

const PER_PARTICLE = [
  "sampler",
  "observationDensity",
  "noiseMap",
  "stateDensity",
  "stateGradient",
  "observationGradient",
] as const;

function offerPerParticle({ paramCount }: System, offers: Offers): Offer<PerParticle> {
  return (binding) => {
    const reason = (["sampler", "observationDensity"] as const)
      .map((name) => offers(name)(binding))
      .find(isReason);
    if (reason !== undefined) return reason;
    return (params) => {
      if (paramCount > 0 && !(params.length > 0 && params.length % paramCount === 0)) {
        throw new ParameterError(
          `a cloud of ${params.length} numbers does not make a run for each of ${paramCount} parameters`,
        );
      }
      const found = PER_PARTICLE.map((name) => [name, offers(name)({ params, perParticle: true })] as const);
      return Object.fromEntries(
        found.filter(([, offered]) => !isReason(offered)),
      ) as unknown as ReturnType<PerParticle>;
    };
  };
}

function isReason(offered: unknown): offered is string {
  return typeof offered === "string";
}

function remember<Value>(make: (name: Capability) => Value): (name: Capability) => Value {
  const made: Partial<Record<Capability, Value>> = {};
  return (name) => (made[name] ??= make(name));
}

/** Where a model keeps its capabilities, or the reasons for their absence. */
const OFFERED = Symbol("offered");

interface Holder {
  readonly [OFFERED]: (name: Capability) => unknown;
}

/** All models share these. Getters made afresh for each would make `withParams` several times slower. */
const GETTERS = /* @__PURE__ */ createGetters();

function createGetters(): PropertyDescriptorMap {
  const names = Object.keys(OFFERS) as Capability[];
  function lacks(this: Holder): unknown {
    const found = names.map((name) => [name, this[OFFERED](name)]);
    return Object.fromEntries(found.filter(([, offered]) => isReason(offered)));
  }
  const getter = (name: Capability): PropertyDescriptor => ({
    enumerable: true,
    get(this: Holder): unknown {
      const offered = this[OFFERED](name);
      return isReason(offered) ? undefined : offered;
    },
  });
  return {
    ...Object.fromEntries(names.map((name) => [name, getter(name)])),
    lacks: { enumerable: true, get: lacks },
  };
}

/**
 * The capabilities of a system at any parameters. Each is analysed at its first use under any parameters,
 * and bound at its first use under these.
 */
export function capabilitiesOf(system: System): (params: () => Float64Array) => Parts {
  const offers: Offers = remember((name) => OFFERS[name](system, offers));
  return (params) => {
    const binding = once((): Binding => ({ params: params(), perParticle: false }));
    const holder = Object.defineProperty({}, OFFERED, { value: remember((name) => offers(name)(binding())) });
    return Object.defineProperties(holder, GETTERS) as Parts;
  };
}
