import { normalCdf, type Random } from "@seqbayes/distributions";
import type { Capabilities, Cloud, Layout, Model, Step, SwitchingLinearStructure } from "../core/index.js";
import { once } from "../core/index.js";
import { optimalProposal } from "./optimal-proposal.js";
import { regimeAt, scratch } from "./regime-groups.js";
import { RegimeKernels } from "./regime-kernels.js";

const PER_REGIME = [
  "sampler",
  "noiseMap",
  "observationDensity",
  "observationSampler",
  "stateDensity",
  "transitionBound",
] as const;

type Derived = Pick<Capabilities, (typeof PER_REGIME)[number] | "proposal">;

/** A switching linear structure with what follows from it. `lacks` says why a capability is undefined. */
export type SwitchingCapabilities = Pick<Capabilities, "switchingLinear"> &
  Pick<Model, "lacks"> & { readonly [Name in keyof Derived]: Derived[Name] | undefined };

/**
 * Derives the draws, densities and optimal proposal of a switching linear structure: each capability that all its
 * regimes have. Return the result from the `build` of `createModel` as it is, since its members are lazy getters.
 * The first run of the `noiseMap`'s noise picks the regime.
 */
export function switchingCapabilities(
  structure: SwitchingLinearStructure,
  layout: Omit<Layout, "inputs"> & Partial<Pick<Layout, "inputs">>,
): SwitchingCapabilities {
  const kernels = once(() => new RegimeKernels(structure, { ...layout, inputs: layout.inputs ?? [] }));
  const lacks = once(() => findLacks(kernels()));
  const offers = once(() => derive(kernels()));
  const capabilities = Object.defineProperty({ switchingLinear: structure }, "lacks", {
    get: lacks,
    enumerable: true,
  });
  for (const name of [...PER_REGIME, "proposal"] as const) {
    const get = (): unknown => (lacks()[name] === undefined ? offers()[name] : undefined);
    Object.defineProperty(capabilities, name, { get, enumerable: true });
  }
  return capabilities as SwitchingCapabilities;
}

function findLacks({ structure, layout, laws }: RegimeKernels): NonNullable<Model["lacks"]> {
  const lacks: Partial<Record<keyof Derived, string>> = {};
  const { size } = structure.regimes;
  for (let pair = 0; pair < size * size; pair++) {
    const reasons = laws(pair % size, Math.floor(pair / size)).lacks ?? {};
    for (const name of PER_REGIME)
      if (reasons[name]) lacks[name] ??= `in regime ${pair % size} ${reasons[name]}`;
  }
  const angle = layout.observations.find(({ period }) => period !== undefined);
  const proposal = lacks.observationDensity ?? (angle && `${angle.name} is an angle`);
  const switches = "it switches between regimes (try imm)";
  return { ...lacks, ...(proposal && { proposal }), linearGaussian: switches, moments: switches };
}

function derive(kernels: RegimeKernels): Derived {
  const { regimes: chain, size } = kernels.structure;
  const { states: variables, observations } = kernels.layout;
  const chances = (previous: Cloud | undefined, step: Step): Float64Array =>
    previous ? chain.transition(step) : chain.initial(step);
  const noiseRoom = scratch(Float64Array);

  const map = (
    out: Cloud,
    previous: Cloud | undefined,
    noise: Cloud,
    step: Step,
    uniform: (i: number) => number,
  ): void => {
    const count = out.length / variables.length;
    const [regimes, before, table] = [
      kernels.now(count),
      kernels.before(count, previous),
      chances(previous, step),
    ];
    for (let i = 0; i < count; i++)
      regimes[i] = regimeAt(uniform(i), table, before[i] * chain.size, chain.size);
    kernels.move(out, kernels.laws, regimes, previous, noise, step);
  };
  const mapNoise = (out: Cloud, previous: Cloud | undefined, noise: Cloud, step: Step): void =>
    map(out, previous, noise, step, (i) => normalCdf(noise[noise.length === size + 1 ? 0 : i]));
  const draw = (out: Cloud, previous: Cloud | undefined, step: Step, random: Random): void => {
    const noise = noiseRoom((out.length / variables.length) * (size + 1));
    random.fillNormal(noise);
    map(out, previous, noise, step, () => random.uniform());
  };
  const logState = (out: Float64Array, states: Cloud, previous: Cloud | undefined, step: Step): void => {
    const [regimes, before] = [kernels.now(out.length, states), kernels.before(out.length, previous)];
    kernels.collect(out, 1, regimes, before, (values, { stateDensity }, members) => {
      const newer = kernels.newer(states, members);
      if (previous) stateDensity.transition(values, newer, kernels.older(previous, members), step);
      else stateDensity.initial(values, newer, step);
    });
    const logChances = chances(previous, step).map(Math.log);
    for (let i = 0; i < out.length; i++) out[i] += logChances[before[i] * chain.size + regimes[i]];
  };

  return {
    sampler: { initial: (out, step, random) => draw(out, undefined, step, random), transition: draw },
    noiseMap: {
      size: size + 1,
      initial: (out, noise, step) => mapNoise(out, undefined, noise, step),
      transition: mapNoise,
    },
    observationDensity: {
      readsPrevious: false,
      logDensity: (out, states, _, step) => kernels.logObservation(out, states, step),
    },
    observationSampler: {
      draw(out, states, _, step, random) {
        const regimes = kernels.now(out.length / observations.length, states);
        kernels.collect(out, observations.length, regimes, undefined, (values, law, members) =>
          law.observationSampler.draw(values, kernels.newer(states, members), undefined, step, random),
        );
      },
    },
    stateDensity: {
      initial: (out, states, step) => logState(out, states, undefined, step),
      transition: logState,
    },
    transitionBound: (step) =>
      chain.transition(step).reduce((bound, chance, pair) => {
        const peak = kernels.laws(pair % chain.size, Math.floor(pair / chain.size)).transitionBound(step);
        return Math.max(bound, Math.log(chance) + peak);
      }, -Infinity),
    proposal: optimalProposal(kernels),
  };
}
