import type { Capabilities, Capability } from "../core/capabilities.js";
import { once } from "../core/create-model.js";
import type { Model } from "../core/model.js";
import {
  changeParams,
  type ParamDeclaration,
  paramLabels,
  type Params,
  unflattenParams,
} from "../core/params.js";
import { type Blueprint, Caller, type Part } from "./caller.js";
import {
  noiseMap,
  observationDensity,
  observationSampler,
  stateDensity,
  stateSampler,
  transitionBound,
} from "./draws-and-densities.js";
import { finite, finiteFault } from "./finite.js";
import { type AnyLaw, densityFault, momentsFault, noiseFault, smoothnessFault } from "./law-traits.js";
import { linearGaussian } from "./linear.js";
import { type Densities, differenceGradient } from "./param-gradient.js";
import { commonFault, probe } from "./probe.js";
import { particleEntries } from "./space.js";
import { moments, observationGradient, stateGradient } from "./state-derivatives.js";

/** The capabilities that a model of functions has when its laws allow. */
export type DerivedCapability = Exclude<
  Capability,
  "sampler" | "proposal" | "statistics" | "switchingLinear"
>;

/** The capabilities of a model of functions. */
export type Offer = Pick<Capabilities, "sampler"> &
  Pick<Model, "lacks"> & { readonly [Name in DerivedCapability]: Capabilities[Name] | undefined };

/** Every capability at `params`. Each is built, and the laws are probed, only when first asked for. */
export function offer(
  blueprint: Blueprint,
  params: Params,
  declarations: () => readonly ParamDeclaration[],
): Offer {
  const caller = new Caller(blueprint, params);
  const lacks = once(() => faults(caller));
  const ifOffered = <Made>(
    name: Capability,
    make: (caller: Caller) => Made,
    from = caller,
  ): Made | undefined => (lacks()[name] === undefined ? make(from) : undefined);

  const makers: { [Name in DerivedCapability]: (caller: Caller) => Capabilities[Name] } = {
    noiseMap,
    observationDensity,
    observationSampler,
    stateDensity,
    transitionBound,
    stateGradient,
    observationGradient,
    moments,
    finite,
    linearGaussian,
    paramGradient: () =>
      differenceGradient(declarations(), params, densities(caller), (changes) =>
        densities(new Caller(blueprint, changeParams(declarations(), params, changes))),
      ),
    perParticle: () => (cloud) => {
      const length = paramLabels(declarations()).length;
      const own = new Caller(blueprint, (i) =>
        unflattenParams(declarations(), particleEntries(cloud, length, i)),
      );
      return {
        sampler: stateSampler(own),
        observationDensity: observationDensity(own),
        noiseMap: ifOffered("noiseMap", noiseMap, own),
        stateDensity: ifOffered("stateDensity", stateDensity, own),
        stateGradient: ifOffered("stateGradient", stateGradient, own),
        observationGradient: ifOffered("observationGradient", observationGradient, own),
      };
    },
  };
  const parts = { sampler: stateSampler(caller) };
  for (const name of Object.keys(makers) as DerivedCapability[]) {
    Object.defineProperty(parts, name, {
      enumerable: true,
      get: once(() => ifOffered<unknown>(name, makers[name])),
    });
  }
  return Object.defineProperty(parts, "lacks", { enumerable: true, get: lacks }) as Offer;
}

function densities(caller: Caller): Densities {
  return { stateDensity: stateDensity(caller), observationDensity: observationDensity(caller) };
}

/** The reason for each capability that the model lacks. */
function faults(caller: Caller): NonNullable<Model["lacks"]> {
  const { blueprint } = caller;
  const { states } = blueprint;
  const specimens = probe(caller);
  const chain: Part[] = ["initial", "transition"];
  const ofChain = (fault: (law: AnyLaw) => string | undefined): string | undefined =>
    commonFault(specimens, chain, fault);
  const unless = (sound: unknown, reason: string): string | undefined => (sound ? undefined : reason);

  const category = states.variables.find(({ categories }) => categories !== undefined);
  const categorical = category && `the state ${category.name} is categorical`;
  const counted = ofChain((law) =>
    unless(!(law.laws ?? [law]).some((part) => part.discrete), "is of counts"),
  );
  const pairwise = unless(!blueprint.readsPreviousState, "its observation reads the previous state");
  // A first state that is known is a point mass from which every path starts, so it needs no noise.
  const noStateDensity =
    commonFault(specimens, ["transition"], (law) => densityFault(law, states)) ??
    commonFault(specimens, ["initial"], (law) => unless(law.logDensity, "can only be drawn from"));
  const noObservationDensity = commonFault(specimens, ["observation"], (law) =>
    unless(law.logDensity, "can only be drawn from"),
  );
  return {
    noiseMap: ofChain(noiseFault),
    observationDensity: noObservationDensity,
    observationSampler: commonFault(specimens, ["observation"], (law) =>
      unless(law.sample, "cannot be drawn from"),
    ),
    stateDensity: noStateDensity,
    transitionBound:
      noStateDensity ?? unless(blueprint.transitionBound, "its definition has no transitionBound"),
    paramGradient: noStateDensity ?? noObservationDensity,
    stateGradient: categorical ?? ofChain((law) => smoothnessFault(law, states)),
    observationGradient: categorical ?? counted ?? noObservationDensity,
    moments: categorical ?? pairwise ?? commonFault(specimens, [...chain, "observation"], momentsFault),
    perParticle: noObservationDensity,
    finite: finiteFault(blueprint) ?? noStateDensity ?? noObservationDensity,
    linearGaussian:
      categorical ??
      pairwise ??
      unless(blueprint.linearGaussian, "its definition does not say linearGaussian: true"),
  };
}
