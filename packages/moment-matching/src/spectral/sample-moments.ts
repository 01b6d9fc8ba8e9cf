import { addOuter, dot } from "@seqbayes/linalg";
import { DataError } from "@seqbayes/models";
import { columnMeans, type Frames, indices, splitRows } from "../core/frames.js";
import { type Bases, type Basis, contract, type Moments, type Span } from "./moments.js";

/** The rows that the three factors of a moment read. */
type Tuple = readonly Float64Array[];

const LAGS: Record<Span, readonly number[]> = { row: [0, 0, 0], pair: [0, 1, 1], triple: [0, 1, 2] };

/** Above so many entries, a moment is taken over complete rows only. */
const LARGEST_TENSOR = 2 ** 22;

/**
 * The moments of a sample. Rows are never paired across sequences or over a gap. Each entry of a moment is
 * averaged over the rows that have its coordinates, which is right when gaps do not depend on the values.
 */
export function sampleMoments(frames: Frames): Moments {
  const mean = columnMeans(frames);
  const { width } = frames;
  let gaps = 0;
  const sequences = frames.sequences.map(({ observations }) =>
    splitRows(observations, width).map((row): Float64Array | undefined => {
      if (row.every(Number.isNaN)) return undefined;
      const z = new Float64Array(width + 1).fill(1);
      for (let c = 0; c < width; c++) if (Number.isNaN((z[c + 1] = row[c] - mean[c]))) gaps++;
      return z;
    }),
  );
  const tuplesOf = (span: Span): Tuple[] =>
    sequences.flatMap((rows) =>
      rows
        .map((_, time) => LAGS[span].map((lag) => rows[time + lag]))
        .filter((tuple): tuple is Float64Array[] => !tuple.includes(undefined)),
    );
  const tuples: Partial<Record<Span, Tuple[]>> = {};
  const listed = (span: Span): Tuple[] => (tuples[span] ??= tuplesOf(span));
  const starts = sequences.map((rows) => rows[0]).filter((z) => z !== undefined);
  const first = Float64Array.from({ length: width + 1 }, (_, c) => {
    const seen = starts.filter((z) => !Number.isNaN(z[c]));
    return c === 0 ? 1 : seen.reduce((sum, z) => sum + z[c] / seen.length, 0);
  });
  return {
    mean,
    first,
    counts: { rows: listed("row").length, pairs: listed("pair").length, starts: starts.length },
    gapShare: gaps / (listed("row").length * width),
    expect(span, bases) {
      let usable = listed(span);
      const columns = bases.map(columnsRead);
      const entrywise = gaps > 0 && columns.reduce((size, read) => size * read.length, 1) <= LARGEST_TENSOR;
      if (gaps > 0 && !entrywise)
        usable = usable.filter((tuple) => tuple.every((z) => !z.some(Number.isNaN)));
      if (usable.length === 0) {
        throw new DataError(
          `too little data: no ${span === "row" ? "row" : `${span} of neighbouring rows`} is observed`,
        );
      }
      if (!entrywise) return projectedMean(usable, bases);
      const [a, b, c] = bases.map((basis, f) =>
        basis.map((vector) => Float64Array.from(columns[f], (k) => vector[k])),
      );
      return contract(availableMean(usable, columns), [a, b, c]);
    },
  };
}

function columnsRead(basis: Basis): number[] {
  return indices(basis[0].length).filter((c) => c === 0 || basis.some((vector) => vector[c] !== 0));
}

/** Projects each row first, so that the tensor of all coordinates is never formed. */
function projectedMean(tuples: readonly Tuple[], bases: Bases): Float64Array {
  const factors = bases.map(({ length }) => new Float64Array(length));
  const add = productAdder(factors);
  const sums = new Float64Array(factors[0].length * factors[1].length * factors[2].length);
  for (const tuple of tuples) {
    for (let f = 0; f < 3; f++) {
      if (f > 0 && bases[f] === bases[f - 1] && tuple[f] === tuple[f - 1]) factors[f].set(factors[f - 1]);
      else for (let i = 0; i < factors[f].length; i++) factors[f][i] = dot(bases[f][i], tuple[f]);
    }
    add(sums);
  }
  return sums.map((sum) => sum / tuples.length);
}

function availableMean(tuples: readonly Tuple[], columns: readonly number[][]): Float64Array {
  const [values, flags] = [0, 1].map(() => columns.map(({ length }) => new Float64Array(length)));
  const [addValues, addFlags] = [values, flags].map(productAdder);
  const [, middle, last] = columns.map(({ length }) => length);
  const sums = new Float64Array(columns[0].length * middle * last);
  const counts = sums.slice();
  for (const tuple of tuples) {
    for (let f = 0; f < 3; f++) {
      for (let i = 0; i < columns[f].length; i++) {
        const value = tuple[f][columns[f][i]];
        values[f][i] = value || 0;
        flags[f][i] = Number(!Number.isNaN(value));
      }
    }
    addValues(sums);
    addFlags(counts);
  }
  const never = counts.indexOf(0);
  if (never < 0) return sums.map((sum, e) => sum / counts[e]);
  const place = [Math.floor(never / last / middle), Math.floor(never / last) % middle, never % last];
  const names = place.map((i, f) => columns[f][i] - 1).filter((c) => c >= 0);
  throw new DataError(`too little data: columns ${names.join(", ")} are never observed together`);
}

/** A function that adds the outer product of the three vectors, as they then stand. */
function productAdder([a, b, c]: readonly Float64Array[]): (sums: Float64Array) => void {
  const inner = new Float64Array(b.length * c.length);
  return (sums) => {
    addOuter(inner.fill(0), b, c);
    addOuter(sums, a, inner);
  };
}
