import { compileProgram, expression } from "@seqbayes/linalg";
import {
  type DensityPiece,
  once,
  type ParamDeclaration,
  paramEntries,
  paramShape,
  readParam,
} from "@seqbayes/models";
import { lower } from "../run/lower.js";
import type { Factor, System } from "../system.js";
import { substitute } from "../terms/algebra.js";
import { isConstant, LAGGED, lift, OBSERVED, PARAM, PREVIOUS, STATE, type Term } from "../terms/term.js";
import { createIdentify, type Identify } from "./identify.js";
import { createSeparate, type Separate } from "./separate.js";

/** A piece of the log density, with its features and the term that is 1 where it applies. */
export interface Piece {
  readonly piece: DensityPiece;
  readonly weight: Term;
  readonly features: readonly Term[];
}

/** What the analysis of every line of a model shares. */
export interface Context {
  readonly declarations: readonly ParamDeclaration[];
  /** The declaration behind each flattened entry, with the place of its first entry. */
  readonly owners: readonly (ParamDeclaration & { readonly at: number })[];
  readonly identify: Identify;
  readonly separate: Separate;
  /**
   * A term's value at the declared parameters, with states and observations at the means that those give the first
   * row, or 0 if it has none. Statistics are taken about it, so it may not change with `withParams`.
   */
  typical(term: Term): number;
}

export function createContext(system: System): Context {
  const declared: number[] = [];
  const owners: Context["owners"][number][] = [];
  const declarations = Object.entries(system.params).map(([name, definition]): ParamDeclaration => {
    const value = readParam(name, definition.value);
    const declaration = {
      name,
      shape: paramShape(value),
      support: definition.support ?? [-Infinity, Infinity],
    };
    const owner = { ...declaration, at: declared.length };
    for (const entry of paramEntries(value)) owners[declared.push(entry) - 1] = owner;
    return declaration;
  });

  const [states, observations]: number[][] = [[], []];
  const valueOf = ({ reads, value: index }: Term): number | undefined => {
    if (reads === PARAM) return declared[index];
    if (reads & (STATE | PREVIOUS)) return states[index];
    if (reads === LAGGED) return observations[system.lagged[index].component];
    return reads === OBSERVED ? observations[index] : 0;
  };
  const typical = (term: Term): number => {
    const [found] = substitute([term], ~0, (leaf) => lift(valueOf(leaf) ?? 0));
    return isConstant(found) && Number.isFinite(found.value) ? found.value : 0;
  };
  const settle = (out: number[], factors: readonly Factor[]): void => {
    for (const { formulas, targets } of factors)
      formulas.moments().mean.forEach((mean, k) => (out[targets[k]] = typical(mean)));
  };
  settle(states, system.initial);
  for (const { component, before } of system.lagged) observations[component] = before;
  settle(observations, system.observation);

  const identify = createIdentify();
  const separate = createSeparate(identify, (coefficient) => (typical(coefficient) < 0 ? -1 : 1));
  return { declarations, owners, identify, separate, typical };
}

/** Computes terms that read only parameters, into an array that it reuses. */
export function atParams(terms: () => readonly Term[]): (flat: Float64Array) => Float64Array {
  const compiled = once(() => {
    const outputs = lower(terms(), (term) =>
      term.op === "leaf" ? expression.scalar(term.value) : undefined,
    );
    return {
      run: outputs.length > 0 ? compileProgram(outputs, []) : undefined,
      out: new Float64Array(outputs.length),
    };
  });
  return (flat) => {
    const { run, out } = compiled();
    run?.(out, [], flat);
    return out;
  };
}
