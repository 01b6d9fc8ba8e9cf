import type { Layout, ParamValue, Variable } from "../core/index.js";
import { ModelError, paramShape, positiveNumber, showValue } from "../core/index.js";
import type { LinearGaussianCoefficients, LinearGaussianOptions } from "./linear-gaussian-options.js";
import type { Slot } from "./read-coefficient.js";

export type CoefficientName = keyof LinearGaussianCoefficients;
export type Constants = Partial<Record<CoefficientName, ParamValue>>;

type Axis = keyof Pick<Layout, "states" | "observations" | "inputs">;

/** Each coefficient's kind, default, and what its rows and columns count. */
export const COEFFICIENTS: Record<CoefficientName, readonly [Slot["kind"], number, Axis, Axis?]> = {
  transition: ["matrix", 1, "states", "states"],
  transitionCovariance: ["covariance", 1, "states", "states"],
  transitionOffset: ["vector", 0, "states"],
  transitionInputEffect: ["matrix", 0, "states", "inputs"],
  observation: ["matrix", 1, "observations", "states"],
  observationCovariance: ["covariance", 1, "observations", "observations"],
  observationOffset: ["vector", 0, "observations"],
  observationInputEffect: ["matrix", 0, "observations", "inputs"],
  initialMean: ["vector", 0, "states"],
  initialCovariance: ["covariance", 0, "states", "states"],
};

export function slotOf(name: CoefficientName, layout: Layout): Slot {
  const [kind, , rows, columns] = COEFFICIENTS[name];
  return { kind, rows: layout[rows].length, columns: columns ? layout[columns].length : 1 };
}

/** The names of the components, counted from the first constant coefficient that shows how many there are. */
export function inferLayout(options: LinearGaussianOptions, constants: Constants): Layout {
  const counts: Partial<Record<Axis, number>> = {};
  const flatMatrices: [Axis, Axis, number][] = [];
  for (const [name, value] of Object.entries(constants)) {
    const [kind, , rows, columns = rows] = COEFFICIENTS[name as CoefficientName];
    const shape = paramShape(value);
    if (kind === "matrix" && shape.length === 1) {
      flatMatrices.push([rows, columns, shape[0]]);
      continue;
    }
    counts[rows] ??= shape[0];
    counts[columns] ??= shape[1];
  }
  for (const axis of ["states", "observations", "inputs"] as const) {
    if (options[axis] !== undefined) counts[axis] = options[axis].length;
  }
  for (const [rows, columns, length] of flatMatrices) {
    counts[rows] ??= counts[columns] === 1 ? length : 1;
    counts[columns] ??= counts[rows] === 1 ? length : 1;
  }
  const states = counts.states ?? counts.observations ?? 1;
  const observations = counts.observations ?? (typeof options.observation === "function" ? 1 : states);
  if (states === 0 || observations === 0) throw new ModelError("the model needs a state and an observation");
  const hasEffect = (options.transitionInputEffect ?? options.observationInputEffect) !== undefined;
  return {
    states: variables("states", options.states ?? numbered("x", states)),
    observations: variables("observations", options.observations ?? numbered("y", observations)),
    inputs: variables("inputs", options.inputs ?? numbered("u", counts.inputs ?? Number(hasEffect))).map(
      ({ name }) => name,
    ),
  };
}

function numbered(name: string, count: number): string[] {
  return count === 1 ? [name] : Array.from({ length: count }, (_, k) => `${name}[${k}]`);
}

function variables(axis: Axis, given: readonly (string | Variable)[]): Variable[] {
  if (!Array.isArray(given))
    throw new ModelError(`${axis} must be a list of names, but is ${showValue(given)}`);
  return given.map((item: string | Variable, k) => {
    if (typeof item === "string") return { name: item };
    if (typeof item?.name !== "string")
      throw new ModelError(`${axis}[${k}] must be a name, but is ${showValue(item)}`);
    const { name, period } = item;
    return period === undefined
      ? { name }
      : { name, period: positiveNumber(`the period of ${name}`, period) };
  });
}
