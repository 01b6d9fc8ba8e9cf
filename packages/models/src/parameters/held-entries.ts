import type { Model, ParamDeclaration } from "../core/index.js";
import {
  OptionError,
  paramEntries,
  paramLabels,
  ParameterError,
  showValue,
  suggestName,
} from "../core/index.js";

/** One parameter, with its place in the flattened vector and which of its entries cannot move. */
export interface HeldParam extends ParamDeclaration {
  readonly offset: number;
  readonly values: readonly number[];
  /** Named in `fixed`, the mirror of such an entry in a covariance, or a zero in a simplex. */
  readonly held: readonly boolean[];
}

/**
 * Reads the option `fixed`: names of parameters (`P`), rows (`P[0]`) or entries (`P[0][1]`).
 * @throws ParameterError for a name that matches nothing.
 */
export function readFixed({ declarations, params }: Model, fixed: readonly string[] = []): HeldParam[] {
  if (!Array.isArray(fixed) || fixed.some((name) => typeof name !== "string")) {
    throw new OptionError(`fixed must be a list of parameter names, but is ${showValue(fixed)}`);
  }
  const covers = (name: string, label: string): boolean => label === name || label.startsWith(`${name}[`);
  const labels = paramLabels(declarations);
  const unknown = fixed.find((name) => !labels.some((label) => covers(name, label)));
  if (unknown !== undefined) {
    const known = unknown.includes("[") ? labels : declarations.map(({ name }) => name);
    throw new ParameterError(
      `the model has no parameter ${unknown} to hold fixed; ${suggestName(unknown, known)}`,
    );
  }
  let next = 0;
  return declarations.map((declaration) => {
    const { name, shape, support } = declaration;
    const [offset, values] = [next, paramEntries(params[name])];
    next += values.length;
    const named = (k: number): boolean => fixed.some((given) => covers(given, labels[offset + k]));
    const held = values.map((value, k) => {
      if (support === "covariance")
        return named(k) || named((k % shape[0]) * shape[0] + Math.floor(k / shape[0]));
      return named(k) || (support === "simplex" && value === 0);
    });
    return { ...declaration, offset, values, held };
  });
}

/** The indices of each row of a parameter's entries; a number or a vector is one row. */
export function rowsOf({ shape, values }: HeldParam): number[][] {
  const width = shape.at(-1) ?? 1;
  return Array.from({ length: values.length / width }, (_, i) =>
    Array.from({ length: width }, (_, j) => i * width + j),
  );
}
