import type { Cloud, Layout, SwitchingLinearStructure } from "../core/index.js";
import { ModelError } from "../core/index.js";

/** A buffer that only grows, seen through a view of the length asked for. */
export function scratch<Items extends Float64Array | Int32Array>(
  make: new (length: number) => Items,
): (length: number) => Items {
  let store = new make(0);
  let view = store;
  return (length) => {
    if (length > store.length) store = new make(length);
    return view.length === length ? view : (view = store.subarray(0, length) as Items);
  };
}

/** Splits the particles of a cloud by regime, so that each group can be handed to a linear Gaussian kernel. */
export class RegimeGroups {
  readonly #structure: SwitchingLinearStructure;
  readonly #layout: Layout;
  /** The regime of each combination of discrete values, read as the digits of a number. */
  readonly #regimeOf = new Map<number, number>();
  readonly #members = scratch(Int32Array);

  constructor(structure: SwitchingLinearStructure, layout: Layout) {
    this.#structure = structure;
    this.#layout = layout;
    const { size, values } = structure.regimes;
    for (let regime = 0; regime < size; regime++) {
      const code = structure.regimeComponents.reduce(
        (sum, component, k) => sum * this.#base(component) + values[k * size + regime],
        0,
      );
      this.#regimeOf.set(code, regime);
    }
  }

  /** Writes the regime of each particle. The cloud may be a single state. */
  read(out: Int32Array, cloud: Cloud): Int32Array {
    const count = cloud.length / this.#layout.states.length;
    const { regimeComponents } = this.#structure;
    for (let i = 0; i < count; i++) {
      let code = 0;
      for (const component of regimeComponents)
        code = code * this.#base(component) + cloud[component * count + i];
      const regime = this.#regimeOf.get(code);
      if (regime === undefined) {
        const values = regimeComponents.map(
          (k) => `${this.#layout.states[k].name} = ${cloud[k * count + i]}`,
        );
        throw new ModelError(`the model has no regime with ${values.join(", ")}`);
      }
      out[i] = regime;
    }
    return count === 1 ? out.fill(out[0]) : out;
  }

  /** Writes the discrete components of each particle from its regime. */
  write(out: Cloud, regimes: Int32Array): void {
    const { size, values } = this.#structure.regimes;
    this.#structure.regimeComponents.forEach((component, k) => {
      for (let i = 0; i < regimes.length; i++)
        out[component * regimes.length + i] = values[k * size + regimes[i]];
    });
  }

  /** Visits the particles of each regime, or of each pair of regimes where the transition tells them apart. */
  each(
    regimes: Int32Array,
    before: Int32Array | undefined,
    visit: (members: Int32Array, regime: number, previous: number) => void,
  ): void {
    const { size } = this.#structure.regimes;
    const older = this.#structure.readsPreviousRegime ? before : undefined;
    const members = this.#members(regimes.length);
    for (let regime = 0; regime < size; regime++) {
      for (let previous = 0; previous < (older ? size : 1); previous++) {
        let found = 0;
        for (let i = 0; i < regimes.length; i++) {
          if (regimes[i] === regime && (older === undefined || older[i] === previous)) members[found++] = i;
        }
        if (found > 0) visit(members.subarray(0, found), regime, previous);
      }
    }
  }

  #base(component: number): number {
    return this.#layout.states[component].categories ?? 1;
  }
}

/** A function that copies some runs of some particles out of a cloud of `width` runs, into a buffer of its own. */
export function picker(runs: readonly number[], width: number): (cloud: Cloud, members: Int32Array) => Cloud {
  const room = scratch(Float64Array);
  return (cloud, members) => {
    const out = room(runs.length * members.length);
    const count = cloud.length / width;
    for (let k = 0, at = 0; k < runs.length; k++) {
      for (let i = 0; i < members.length; i++)
        out[at++] = cloud[runs[k] * count + (count === 1 ? 0 : members[i])];
    }
    return out;
  };
}

/** The inverse of a {@link picker}: copies a group's values into their places in a cloud of `count` particles. */
export function place(
  out: Cloud,
  count: number,
  runs: readonly number[],
  members: Int32Array,
  values: Cloud,
): void {
  for (let k = 0, at = 0; k < runs.length; k++) {
    for (let i = 0; i < members.length; i++) out[runs[k] * count + members[i]] = values[at++];
  }
}

/** The index at a point of the distribution function of `size` probabilities; never one of probability zero. */
export function regimeAt(uniform: number, probabilities: Float64Array, from: number, size: number): number {
  let chosen = 0;
  for (let j = 0, total = 0; j < size; j++) {
    if (probabilities[from + j] === 0) continue;
    chosen = j;
    total += probabilities[from + j];
    if (uniform < total) break;
  }
  return chosen;
}
