import type {
  Capabilities,
  Cloud,
  Layout,
  LinearGaussianStructure,
  Step,
  SwitchingLinearStructure,
} from "../core/index.js";
import { linearGaussianCapabilities, type LinearGaussianCapabilities } from "../gaussian/capabilities.js";
import { picker, place, RegimeGroups, scratch } from "./regime-groups.js";

/** What the kernels of one regime offer, once the capabilities that some regime lacks have been ruled out. */
export type RegimeLaw = Pick<
  Capabilities,
  | "linearGaussian"
  | "noiseMap"
  | "observationDensity"
  | "observationSampler"
  | "stateDensity"
  | "transitionBound"
> &
  Pick<LinearGaussianCapabilities, "lacks">;

/** The kernels of a regime, entered from `previous`. */
export type RegimeLaws = (regime: number, previous: number) => RegimeLaw;

/** Draws and densities of the continuous states and the observation, given each particle's regime. */
export class RegimeKernels {
  readonly groups: RegimeGroups;
  /** The model's own laws. */
  readonly laws: RegimeLaws;
  /** The continuous components of some particles, for the newer state and for the older. */
  readonly newer: ReturnType<typeof picker>;
  readonly older: ReturnType<typeof picker>;
  readonly #noise: ReturnType<typeof picker>;
  readonly #result = scratch(Float64Array);
  readonly #now = scratch(Int32Array);
  readonly #before = scratch(Int32Array);

  constructor(
    readonly structure: SwitchingLinearStructure,
    readonly layout: Layout,
  ) {
    const { linearComponents, size } = structure;
    this.groups = new RegimeGroups(structure, layout);
    this.newer = picker(linearComponents, layout.states.length);
    this.older = picker(linearComponents, layout.states.length);
    this.#noise = picker(
      linearComponents.map((_, k) => k + 1),
      size + 1,
    );
    this.laws = this.lawsOf((regime, previous) => ({
      initial: (step) => structure.initial(regime, step),
      transition: (step) => structure.transition(regime, previous, step),
      observation: (step) => structure.observation(regime, step),
    }));
  }

  /** Kernels for a linear Gaussian structure per regime, or per pair of regimes, each made when first used. */
  lawsOf(
    parts: (
      regime: number,
      previous: number,
    ) => Pick<LinearGaussianStructure, "initial" | "transition" | "observation">,
  ): RegimeLaws {
    const { size, regimes, linearComponents, readsPreviousRegime } = this.structure;
    const layout = { ...this.layout, states: linearComponents.map((k) => this.layout.states[k]) };
    const fixed = { size, constantTransition: false, constantObservation: false };
    const made: RegimeLaw[] = [];
    return (regime, previous) =>
      (made[(readsPreviousRegime ? previous * regimes.size : 0) + regime] ??= linearGaussianCapabilities(
        { ...fixed, ...parts(regime, previous) },
        layout,
      ) as RegimeLaw);
  }

  /** Room for the newer regime of each particle, filled from `states` if they are given. */
  now(count: number, states?: Cloud): Int32Array {
    return states ? this.groups.read(this.#now(count), states) : this.#now(count);
  }

  /** The older regime of each particle; 0 at the first row. */
  before(count: number, previous: Cloud | undefined): Int32Array {
    return previous ? this.groups.read(this.#before(count), previous) : this.#before(count).fill(0);
  }

  /** Writes whole states from their regimes and their noise, whose first run is the regime's and is not read. */
  move(
    out: Cloud,
    laws: RegimeLaws,
    regimes: Int32Array,
    previous: Cloud | undefined,
    noise: Cloud,
    step: Step,
  ): void {
    const { size, linearComponents } = this.structure;
    this.groups.write(out, regimes);
    this.groups.each(regimes, this.before(regimes.length, previous), (members, regime, from) => {
      const { noiseMap } = laws(regime, from);
      const moved = this.#result(size * members.length);
      if (previous)
        noiseMap.transition(moved, this.older(previous, members), this.#noise(noise, members), step);
      else noiseMap.initial(moved, this.#noise(noise, members), step);
      place(out, regimes.length, linearComponents, members, moved);
    });
  }

  /** Fills a cloud of `width` runs, by calling `write` for each group with the room for that group's values. */
  collect(
    out: Cloud,
    width: number,
    regimes: Int32Array,
    before: Int32Array | undefined,
    write: (values: Cloud, law: RegimeLaw, members: Int32Array) => void,
  ): void {
    const runs = Array.from({ length: width }, (_, k) => k);
    this.groups.each(regimes, before, (members, regime, from) => {
      const values = this.#result(width * members.length);
      write(values, this.laws(regime, from), members);
      place(out, regimes.length, runs, members, values);
    });
  }

  /** The log density of the row's observation for each particle. */
  logObservation(out: Float64Array, states: Cloud, step: Step): void {
    this.collect(out, 1, this.now(out.length, states), undefined, (values, law, members) =>
      law.observationDensity.logDensity(values, this.newer(states, members), undefined, step),
    );
  }
}
