import { dot, identity, type MatrixLike, multiply, readMatrix, readVector, toRows } from "@seqbayes/linalg";
import { DataError, showValue } from "@seqbayes/models";
import type { KnownMoments } from "./api.js";
import { splitRows } from "../core/frames.js";

/** Linear functions of z = (1, y - mean), each as its coefficients. */
export type Basis = readonly Float64Array[];

/** The three factors of a moment. */
export type Bases = readonly [Basis, Basis, Basis];

/** Where the three factors are read: all at one row; the last two at the next row; or at three rows in turn. */
export type Span = "row" | "pair" | "triple";

/** The moments of z = (1, y - mean), from a sample or as given. */
export interface Moments {
  readonly mean: Float64Array;
  /** The mean of z at the first row of a sequence. */
  readonly first: Float64Array;
  /** How many rows, neighbouring pairs and first rows were observed; Infinity for exact moments. */
  readonly counts: Readonly<Record<"rows" | "pairs" | "starts", number>>;
  /** The share of the observed values that a row lacks, on average. */
  readonly gapShare: number;
  /** The mean of the outer product of the three factors, with the last index running fastest. */
  expect(span: Span, bases: Bases): Float64Array;
}

/** All the coordinates of z, and its leading 1 alone. */
export function unitBases({ mean }: Moments): { all: Basis; one: Basis } {
  const all = splitRows(identity(mean.length + 1), mean.length + 1);
  return { all, one: [all[0]] };
}

/** Applies a basis to each index of a tensor, whose extents are the lengths of the bases' vectors. */
export function contract(tensor: Float64Array, bases: Bases): Float64Array {
  // Each turn sums out the last index and puts the new one first.
  return bases.reduceRight((table, basis) => {
    const fibres = splitRows(table, basis[0].length);
    return Float64Array.from(basis.flatMap((vector) => fibres.map((fibre) => dot(vector, fibre))));
  }, tensor);
}

/** Checks moments that the user gives. */
export function knownMoments(given: KnownMoments): Moments {
  const size = toRows(given?.third)?.length ?? 0;
  if (size < 2)
    throw new DataError(`moments.third must be a list of matrices, but is ${showValue(given?.third)}`);
  const third = readSlices("moments.third", given.third, size, size);
  if (Math.abs(third[0] - 1) > 1e-9) {
    throw new DataError(`moments.third[0][0][0] is the mean of the leading 1, but is ${third[0]}`);
  }
  const mean = third.slice(1, size);
  const centring = identity(size);
  mean.forEach((value, c) => (centring[(c + 1) * size] = -value));
  const uncentred = (vector: Float64Array): Float64Array => {
    const out = new Float64Array(size);
    multiply(out, vector, centring, 1, size, size);
    return out;
  };
  const first = given.first ? readVector("moments.first", given.first, size) : third.slice(0, size);
  return {
    mean,
    first: first.map((value, c) => (c === 0 ? 1 : value - mean[c - 1])),
    counts: { rows: Infinity, pairs: Infinity, starts: Infinity },
    gapShare: 0,
    expect(span, bases) {
      const [a, b, c] = bases.map((basis) => basis.map(uncentred));
      if (span === "row") return contract(third, [a, b, c]);
      if (span === "triple")
        return contract(readSlices("moments.triples", given.triples, size, size), [a, b, c]);
      // The third factor of a pair is always the leading 1.
      const pairs = readSlices("moments.pairs", given.pairs && [given.pairs], 1, size);
      return contract(pairs, [a, b, [Float64Array.of(1)]]);
    },
  };
}

function readSlices(
  name: string,
  slices: readonly MatrixLike[] | undefined,
  count: number,
  size: number,
): Float64Array {
  if (slices === undefined) throw new DataError(`this method needs ${name}`);
  if (slices.length !== count)
    throw new DataError(`${name} must hold ${count} matrices, but has ${slices.length}`);
  const out = new Float64Array(count * size * size);
  slices.forEach((slice, i) => {
    const label = count > 1 ? `${name}[${i}]` : name;
    const { rows, columns, values } = readMatrix(label, slice);
    if (rows !== size || columns !== size) {
      throw new DataError(`${label} must be ${size} by ${size}, but is ${rows} by ${columns}`);
    }
    out.set(values, i * size * size);
  });
  return out;
}
