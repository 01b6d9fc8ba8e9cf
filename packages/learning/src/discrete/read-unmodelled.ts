import { observedLength, readSequences, type Sequences, type Series } from "@seqbayes/models";
import { type DataScale, dataScale } from "./problem.js";

/** Data that came without a model. */
export interface Unmodelled extends DataScale {
  readonly sequences: readonly Series[];
  /** The length of an observed vector; undefined for numbers. */
  readonly length: number | undefined;
}

/** Checks data whose column `name` holds numbers or vectors, and finds which. */
export function readUnmodelled(data: Sequences, name: string): Unmodelled {
  const length = observedLength(data, name);
  const names = length === undefined ? [name] : Array.from({ length }, (_, c) => `${name}[${c}]`);
  const sequences = readSequences(
    { states: [], inputs: [], observations: names.map((each) => ({ name: each })) },
    data,
  );
  return { sequences, length, ...dataScale(sequences) };
}

/** Numbers for `count` Gaussians, all with the mean and variances of the data, from which to draw starts. */
export function gaussiansLike(
  { centre, spread, length }: Unmodelled,
  count: number,
  covariance: "full" | "diagonal",
): { mean: number[] | number[][]; sd?: number[] | number[][]; covariance?: number[][][] } {
  if (length === undefined) return { mean: copies(count, centre[0]), sd: copies(count, spread[0]) };
  const mean = copies(count, Array.from(centre));
  if (covariance === "diagonal") return { mean, sd: copies(count, Array.from(spread)) };
  return {
    mean,
    covariance: copies(
      count,
      Array.from(spread, (sd, i) => copies(length, 0).with(i, sd * sd)),
    ),
  };
}

/** A list of one item, so many times. */
export function copies<Item>(count: number, item: Item): Item[] {
  return new Array<Item>(count).fill(item);
}
