import { normalCdf } from "@seqbayes/distributions";
import { logAll } from "@seqbayes/linalg";
import type {
  Capabilities,
  Cloud,
  FiniteStructure,
  ObservationDensity,
  StateDensity,
  Step,
} from "../core/index.js";
import { ModelError, once } from "../core/index.js";
import { invertWeights, type StateLookup, stateLookup, writeState } from "./finite-states.js";

/** What follows from a {@link FiniteStructure}. */
export type FiniteCapabilities = Pick<
  Capabilities,
  "finite" | "sampler" | "noiseMap" | "stateDensity" | "observationDensity" | "transitionBound"
>;

/**
 * Derives the draws and densities of a finite model from its structure, so that particle methods run on it
 * as well as the exact ones. Return it from the `build` of `createModel`.
 */
export function finiteCapabilities(finite: FiniteStructure): FiniteCapabilities {
  const { size } = finite;
  const components = finite.values.length / size;
  const lookUp = stateLookup(finite);

  const move = (
    out: Cloud,
    previous: Cloud | undefined,
    step: Step,
    level: (particle: number) => number,
  ): void => {
    const weights = previous === undefined ? finite.initial(step) : finite.transition(step);
    for (let i = 0; i < out.length / components; i++) {
      const from = previous === undefined ? 0 : knownState(lookUp, previous, i, step);
      writeState(out, i, finite, invertWeights(weights, from * size, size, level(i)));
    }
  };
  const levelsOf = (noise: Cloud) => (i: number) => normalCdf(noise[noise.length === 1 ? 0 : i]);

  return {
    finite,
    sampler: {
      initial: (out, step, random) => move(out, undefined, step, () => random.uniform()),
      transition: (out, previous, step, random) => move(out, previous, step, () => random.uniform()),
    },
    noiseMap: {
      size: 1,
      initial: (out, noise, step) => move(out, undefined, step, levelsOf(noise)),
      transition: (out, previous, noise, step) => move(out, previous, step, levelsOf(noise)),
    },
    stateDensity: stateDensity(finite, lookUp),
    observationDensity: observationDensity(finite, lookUp),
    transitionBound: (step) =>
      Math.log(finite.transition(step).reduce((most, entry) => Math.max(most, entry), 0)),
  };
}

/** The number of a particle's state, where nothing can be done without one. */
export function knownState(lookUp: StateLookup, cloud: Cloud, particle: number, { time }: Step): number {
  const state = lookUp(cloud, particle);
  if (state >= 0) return state;
  throw new ModelError(
    `at row ${time}, a particle holds none of the model's finitely many states; use forward-backward or a particle method`,
  );
}

function stateDensity(finite: FiniteStructure, lookUp: StateLookup): StateDensity {
  const { size } = finite;
  const room = once(() => new Float64Array(size * size));
  let known = false;
  return {
    initial(out, states, step) {
      pick(out, finite.initial(step).map(Math.log), size, lookUp, states, undefined);
    },
    transition(out, states, previous, step) {
      if (!known) logAll(room(), finite.transition(step));
      known = finite.constantTransition;
      pick(out, room(), size, lookUp, states, previous);
    },
  };
}

function observationDensity(finite: FiniteStructure, lookUp: StateLookup): ObservationDensity {
  const { size, readsPrevious } = finite;
  const singles = new Float64Array(size);
  const pairs = once(() => new Float64Array(size * size));
  return {
    readsPrevious,
    logDensity(out, states, previous, step) {
      const pairwise = readsPrevious && step.time > 0;
      const table = pairwise ? pairs() : singles;
      finite.logEmission(table, step);
      pick(out, table, size, lookUp, states, pairwise ? previous : undefined);
    },
  };
}

/** Reads each particle's entry from a table of log densities, by state or by previous state and state. */
function pick(
  out: Float64Array,
  table: Float64Array,
  size: number,
  lookUp: StateLookup,
  states: Cloud,
  previous: Cloud | undefined,
): void {
  for (let i = 0; i < out.length; i++) {
    const from = previous === undefined ? 0 : lookUp(previous, i);
    const to = lookUp(states, i);
    out[i] = from < 0 || to < 0 ? -Infinity : table[from * size + to];
  }
}
