// Splits an M-step into problems that share no parameter.
import type { Model, ParamDeclaration } from "../../core/index.js";
import { paramLabels, unflattenParams } from "../../core/index.js";
import { readFixed, rowsOf } from "../../parameters/held-entries.js";
import type { DensityPiece } from "./api.js";
import { hasClosedForm } from "./closed-forms.js";

/** Pieces that must be maximised together. */
export interface Group {
  /** Their places in the list of pieces. */
  readonly members: readonly number[];
  readonly free: readonly number[];
  /** The labels of all other entries. */
  readonly held: readonly string[];
  /** The closed form to try first. */
  readonly form: "counts" | "regression" | undefined;
  /** The interval of each free entry. */
  readonly bounds: readonly (readonly [number, number])[];
}

/**
 * @param pieces With undefined for each that had no rows.
 * @throws ParameterError when `fixed` names something that the model does not have.
 */
export function findGroups(
  declarations: readonly ParamDeclaration[],
  pieces: readonly (DensityPiece | undefined)[],
  fixed: readonly string[],
): Group[] {
  const labels = paramLabels(declarations);
  // With every value 1, an entry is held only if it is named, and the groups serve at any parameters.
  const ones = unflattenParams(declarations, new Float64Array(labels.length).fill(1));
  const params = readFixed({ declarations, params: ones } as Model, fixed);
  const held = params.flatMap((param) => param.held);
  const supports = params.flatMap(({ values, support }) => values.map(() => support));
  const tied = params.flatMap((param) => {
    const rows = rowsOf(param).map((row) => row.map((k) => param.offset + k));
    if (param.support === "covariance") return param.values.map(() => rows.flat());
    return rows.flatMap((row) => row.map((entry) => (param.support === "simplex" ? row : [entry])));
  });

  let groups: { members: number[]; free: number[] }[] = [];
  pieces.forEach((piece, index) => {
    if (piece === undefined) return;
    const read = piece.kind === "regression" ? [...piece.meanEntries, ...piece.spreadEntries] : piece.entries;
    const free = new Set(read.flatMap((entry) => (held[entry] ? [] : tied[entry].filter((k) => !held[k]))));
    if (free.size === 0) return;
    const met = groups.filter((group) => group.free.some((entry) => free.has(entry)));
    groups = groups.filter((group) => !met.includes(group));
    groups.push({
      members: [...met.flatMap((group) => group.members), index],
      free: [...new Set([...met.flatMap((group) => group.free), ...free])],
    });
  });

  const formOf = (members: readonly DensityPiece[], free: readonly number[]): Group["form"] => {
    if (members.every(({ kind }) => kind === "counts")) return "counts";
    if (!members.every((piece) => piece.kind === "regression")) return undefined;
    const whole = members.flatMap(({ spread, spreadEntries }) => (spread === "matrix" ? spreadEntries : []));
    const unconstrained = free.every((entry) => typeof supports[entry] !== "string" || whole.includes(entry));
    return unconstrained && hasClosedForm(members, free) ? "regression" : undefined;
  };
  return groups.map(({ members, free }) => ({
    members,
    free,
    held: labels.filter((_, entry) => !free.includes(entry)),
    form: formOf(
      members.flatMap((index) => pieces[index] ?? []),
      free,
    ),
    bounds: free.map((entry) =>
      typeof supports[entry] === "string" ? [-Infinity, Infinity] : supports[entry],
    ),
  }));
}
