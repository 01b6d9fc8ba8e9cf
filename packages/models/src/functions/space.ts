import { ModelError } from "../core/errors.js";
import type { Cloud, Variable } from "../core/model.js";
import { showValue } from "../core/wording.js";
import type { Components } from "./definition.js";

/** A state or an observation, on the user's side. */
export type Value = number | number[];

/** The components of the state or of the observation, and the way between clouds and a user's values. */
export class Space {
  readonly variables: readonly Variable[];
  readonly size: number;
  readonly scalar: boolean;
  /** Whether any component is an angle. */
  readonly periodic: boolean;

  constructor(what: string, components: Components) {
    const listed = Array.isArray(components);
    const parts = (listed ? components : [components]).map((part) => readVariable(what, part));
    this.scalar = !listed && parts[0].size === undefined;
    this.variables = parts.flatMap(({ size, ...variable }) =>
      size === undefined
        ? [variable]
        : Array.from({ length: size }, (_, k) => ({ ...variable, name: `${variable.name}[${k}]` })),
    );
    this.size = this.variables.length;
    this.periodic = this.variables.some(({ period }) => period !== undefined);
    if (this.size === 0) throw new ModelError(`functionModel: ${what} must name at least one component`);
  }

  /** A copy of particle `index`. A cloud of one stands for every particle. */
  read(cloud: Cloud, index: number): Value {
    if (this.scalar) return cloud[cloud.length === 1 ? 0 : index];
    return particleEntries(cloud, this.size, index);
  }

  /** A copy of one state's entries, in the user's form. */
  fromEntries(entries: readonly number[]): Value {
    return this.scalar ? entries[0] : entries.slice();
  }

  /**
   * Stores a drawn value as particle `index`.
   * @throws RangeError unless it fits the components.
   */
  write(cloud: Cloud, index: number, value: unknown): void {
    const { size, scalar, variables } = this;
    const list = value as ArrayLike<number>;
    if (!scalar && list?.length !== size) {
      throw new RangeError(`it drew ${showValue(value)}, but a list of ${size} is needed`);
    }
    const count = cloud.length / size;
    for (let k = 0; k < size; k++) {
      const entry = scalar ? (value as number) : list[k];
      const { name, categories } = variables[k];
      if (!Number.isFinite(entry)) {
        throw new RangeError(`it drew ${showValue(entry)} for ${name}, which must be a finite number`);
      }
      if (categories !== undefined && !(Number.isInteger(entry) && entry >= 0 && entry < categories)) {
        throw new RangeError(
          `it drew ${entry} for ${name}, which must be a whole number from 0 to ${categories - 1}`,
        );
      }
      cloud[k * count + index] = entry;
    }
  }

  /** Particle `index` as a message shows it. */
  show(cloud: Cloud, index: number): string {
    const entries = particleEntries(cloud, this.size, index);
    return this.variables.map(({ name }, k) => `${name} = ${entries[k]}`).join(", ");
  }
}

/** The `size` entries of particle `index`. A cloud of one stands for every particle. */
export function particleEntries(cloud: Cloud, size: number, index: number): number[] {
  const count = cloud.length / size;
  const entries: number[] = [];
  for (let k = 0; k < size; k++) entries.push(cloud[count === 1 ? k : k * count + index]);
  return entries;
}

/** Stores `entries` as particle `index`. */
export function storeEntries(cloud: Cloud, index: number, entries: ArrayLike<number>): void {
  const count = cloud.length / entries.length;
  for (let k = 0; k < entries.length; k++) cloud[k * count + index] = entries[k];
}

function readVariable(what: string, part: unknown): Variable & { size?: number } {
  const variable = (typeof part === "string" ? { name: part } : part) as
    (Variable & { size?: number }) | undefined;
  if (typeof variable?.name !== "string" || variable.name === "") {
    throw new ModelError(
      `functionModel: ${what} must be a name, an object with a name, or a list of those, but has ${showValue(part)}`,
    );
  }
  for (const [key, value] of Object.entries(variable) as [string, number | undefined][]) {
    if (key === "name" || value === undefined) continue;
    const place = `functionModel: ${key} of ${variable.name}`;
    if (!["categories", "period", "size"].includes(key)) {
      throw new ModelError(`${place} is unknown; choose from categories, period, size`);
    }
    if (!(value > 0 && (key === "period" ? Number.isFinite(value) : Number.isInteger(value)))) {
      const kind = key === "period" ? "number" : "whole number";
      throw new ModelError(`${place} must be a positive ${kind}, but is ${showValue(value)}`);
    }
  }
  return variable;
}
