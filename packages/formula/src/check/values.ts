import type { Term } from "../terms/term.js";

/** A number, a vector, a matrix or a list of matrices, with a term for each entry. */
export type Value = Term | readonly Value[];

export function isList(value: Value): value is readonly Value[] {
  return Array.isArray(value);
}

export function shapeOf(value: Value): number[] {
  return isList(value) ? [value.length, ...shapeOf(value[0])] : [];
}

export function sizeOf(value: Value): number {
  return isList(value) ? value.length * sizeOf(value[0]) : 1;
}

export function sameShape(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

/** The entries, row by row. */
export function entriesOf(value: Value): Term[] {
  return isList(value) ? value.flatMap(entriesOf) : [value];
}

/** A value of the given shape, whose entries `make` gives by their place in row order. */
export function tabulate(shape: readonly number[], make: (index: number) => Term, start = 0): Value {
  if (shape.length === 0) return make(start);
  return Array.from({ length: shape[0] }, (_, k) => tabulate(shape.slice(1), make, start * shape[0] + k));
}

/** Combines values of one shape entry by entry. A number stands for every entry. */
export function zipValues(values: readonly Value[], combine: (entries: Term[]) => Term): Value {
  const list = values.find(isList);
  if (list === undefined) return combine(values as Term[]);
  return list.map((_, k) =>
    zipValues(
      values.map((value) => (isList(value) ? value[k] : value)),
      combine,
    ),
  );
}

export function transposed(matrix: readonly (readonly Term[])[]): Term[][] {
  return matrix[0].map((_, j) => matrix.map((row) => row[j]));
}

export function showShape(shape: readonly number[]): string {
  const [first, second, third] = shape;
  if (shape.length < 2) return shape.length === 0 ? "a number" : `a vector of ${first}`;
  return shape.length === 2
    ? `a ${first} by ${second} matrix`
    : `a list of ${first} ${second} by ${third} matrices`;
}
