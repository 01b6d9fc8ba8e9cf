import type {
  Capabilities,
  Layout,
  LinearGaussianStructure,
  Model,
  Moments,
  Statistics,
  Step,
} from "../core/index.js";
import { createStep, once } from "../core/index.js";
import { broadcast, writeMean } from "./cloud-algebra.js";
import { createKernels, type Kernels, samplersOf } from "./samplers.js";

type Derived = Pick<
  Capabilities,
  | "sampler"
  | "noiseMap"
  | "observationDensity"
  | "observationSampler"
  | "stateDensity"
  | "transitionBound"
  | "stateGradient"
  | "observationGradient"
  | "moments"
>;

/** A linear Gaussian structure with what follows from it. `lacks` says why a capability is undefined. */
export type LinearGaussianCapabilities = Pick<Capabilities, "linearGaussian"> &
  Pick<Model, "lacks"> & { readonly [Name in keyof Derived | "statistics"]: Capabilities[Name] | undefined };

/** A linear Gaussian model: exact methods always work on it, and the others wherever their needs exist. */
export type LinearGaussianModel = Model & LinearGaussianCapabilities;

/**
 * Derives the draws, densities, gradients and moments of a linear Gaussian structure. Return the result from
 * the `build` of `createModel` as it is: its members are lazy getters, which spreading it would run.
 *
 * A diffuse start cannot be drawn, and singular noise has no density. Time-varying noise is judged at row 1
 * with every input 1; should it be singular at another row, the density throws there. A structure with
 * auxiliary components gives nothing more, since a cloud has no room for them.
 *
 * @param statistics Gives those of a model that has them, or the reason why it has none.
 */
export function linearGaussianCapabilities(
  structure: LinearGaussianStructure,
  layout: Omit<Layout, "inputs"> & Partial<Pick<Layout, "inputs">>,
  statistics?: () => Statistics | string,
): LinearGaussianCapabilities {
  const derived = once(() => derive(structure, { ...layout, inputs: layout.inputs ?? [] }));
  const offer = <Name extends keyof Derived>(name: Name): Derived[Name] | undefined =>
    derived().lacks[name] === undefined ? derived().offers[name] : undefined;
  const learning = once(() => statistics?.());
  return {
    linearGaussian: structure,
    get lacks() {
      const reason = learning();
      return typeof reason === "string" ? { ...derived().lacks, statistics: reason } : derived().lacks;
    },
    get statistics() {
      const found = learning();
      return typeof found === "string" ? undefined : found;
    },
    get sampler() {
      return offer("sampler");
    },
    get noiseMap() {
      return offer("noiseMap");
    },
    get observationDensity() {
      return offer("observationDensity");
    },
    get observationSampler() {
      return offer("observationSampler");
    },
    get stateDensity() {
      return offer("stateDensity");
    },
    get transitionBound() {
      return offer("transitionBound");
    },
    get stateGradient() {
      return offer("stateGradient");
    },
    get observationGradient() {
      return offer("observationGradient");
    },
    get moments() {
      return offer("moments");
    },
  };
}

type Reasons = Partial<Record<keyof Derived, string>>;

function derive(structure: LinearGaussianStructure, layout: Layout): { offers: Derived; lacks: Reasons } {
  const { size } = structure;
  const { first, next, seen } = createKernels(structure, layout.observations);
  const offers: Derived = {
    ...samplersOf({ first, next, seen }),
    noiseMap: {
      size,
      initial: (out, noise, step) => first.map(out, undefined, noise, step),
      transition: (out, previous, noise, step) => next.map(out, previous, noise, step),
    },
    observationDensity: {
      readsPrevious: false,
      logDensity: (out, states, _, step) => seen.logDensity(out, step.observation, states, step),
    },
    stateDensity: {
      initial: (out, states, step) => first.logDensity(out, states, undefined, step),
      transition: (out, states, previous, step) => next.logDensity(out, states, previous, step),
    },
    transitionBound: (step) => next.logPeak(step),
    stateGradient: {
      initial: (out, states, step) => first.gradientInValue(out, states, undefined, step),
      transition: (out, states, previous, step) => next.gradientInValue(out, states, previous, step),
      transitionInPrevious: (out, states, previous, step) =>
        next.gradientInGiven(out, states, previous, step),
    },
    observationGradient: {
      gradient: (out, states, _, step) => seen.gradientInGiven(out, step.observation, states, step),
      hessian: (out, _states, _, step) => seen.hessianInGiven(out, step.observation, step),
    },
    moments: affineMoments(structure),
  };
  if (size === layout.states.length)
    return { offers, lacks: findLacks(structure, layout, { first, next, seen }) };
  const reason = "its linear form has auxiliary states";
  return { offers, lacks: Object.fromEntries(Object.keys(offers).map((name) => [name, reason])) };
}

function findLacks(
  structure: LinearGaussianStructure,
  layout: Layout,
  { first, next, seen }: Kernels,
): Reasons {
  const lacks: Reasons = {};
  const ruleOut = (reason: string, ...names: (keyof Derived)[]): void =>
    names.forEach((name) => (lacks[name] ??= reason));
  const holds = (time: number, test: (step: Step) => boolean): boolean => {
    const step = { ...createStep(layout), time };
    step.input.fill(1);
    step.previousObservation.fill(1);
    try {
      return test(step);
    } catch {
      // The row is made up. If real rows fail too, the capability says so when it is called.
      return false;
    }
  };
  if (holds(0, (step) => structure.initial(step).diffuse.length > 0)) {
    const reason = "its start is diffuse (give the first state a finite variance)";
    ruleOut(reason, "sampler", "noiseMap", "stateDensity", "stateGradient", "moments");
  }
  if (holds(1, (step) => next.isSingular(step))) {
    ruleOut("its transition covariance is singular", "stateDensity", "stateGradient", "transitionBound");
  }
  if (holds(0, (step) => first.isSingular(step))) {
    ruleOut("its initial covariance is singular", "stateDensity", "stateGradient");
  }
  if (holds(1, (step) => seen.isSingular(step))) {
    ruleOut("its observation covariance is singular", "observationDensity", "observationGradient");
  }
  return lacks;
}

function affineMoments(structure: LinearGaussianStructure): Moments {
  const conditional =
    (part: "transition" | "observation"): Moments["transition"] =>
    (mean, covariance, given, step) => {
      const law = structure[part](step);
      writeMean(mean, law, given, mean.length / law.offset.length);
      broadcast(covariance, law.covariance);
    };
  return {
    gaussianStates: true,
    linearObservation: true,
    initial(mean, covariance, step) {
      const start = structure.initial(step);
      mean.set(start.mean);
      covariance.set(start.covariance);
    },
    transition: conditional("transition"),
    observation: conditional("observation"),
    transitionJacobian: (out, _, step) => broadcast(out, structure.transition(step).matrix),
    observationJacobian: (out, _, step) => broadcast(out, structure.observation(step).matrix),
  };
}
