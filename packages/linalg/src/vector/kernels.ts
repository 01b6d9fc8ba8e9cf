import type { BinaryOperation, UnaryOperation } from "../program/expression.js";

/**
 * Writes `count` results at `out` from up to three operands. Every argument but the count is a place in
 * the heap. The output may be an operand, and an odd count may also write one slot past the end.
 */
export type ElementKernel = (count: number, out: number, a: number, b: number, c: number) => void;

/** The names of the element-by-element kernels. */
export type ElementKernelName =
  | UnaryOperation
  | BinaryOperation
  /** b where a is not 0, else c. */
  | "select"
  /** The single number at a. */
  | "fill"
  /** a × (the single number at b) + (the single number at c). */
  | "affine"
  /** The exp of "affine". */
  | "affineExp"
  /** a × (the single number at b) + c. */
  | "scaleAdd";

/** What the SIMD module and its scalar twin both provide. The two agree bit for bit. */
export interface Kernels extends Record<ElementKernelName, ElementKernel> {
  /** 1 unless a value is infinite or NaN, else 0. */
  allFinite(count: number, a: number): number;

  // These reductions take a count that is a multiple of 4.
  /**
   * Turns logs into weights that sum to 1, in place. Writes three numbers at `totals`: the largest log, passing
   * over NaN; the sum of the weights relative to that one; and the sum of the squares of the results.
   */
  normalize(count: number, a: number, totals: number): void;
  dot(count: number, a: number, b: number): number;
  /** The sum of weight × (a - centre)². */
  weightedSquares(count: number, a: number, weights: number, centre: number): number;

  /** A row vector times a square matrix. It may read and write up to seven slots past their ends. */
  combineRows(size: number, out: number, weights: number, matrix: number): void;
  /** Takes from each row of logs its largest, and lists those. It stops before a row with NaN or Infinity. */
  chainShift(size: number, rows: number, logs: number, largest: number): number;
  /** The sum of the outer products of the rows of two tables. It may read and write as `combineRows` does. */
  chainPairs(size: number, rows: number, out: number, laws: number, ratios: number): void;
  /** `forwardRows` in the heap, where `laws` starts one row before `predicted`. */
  chainForward(
    size: number,
    rows: number,
    laws: number,
    predicted: number,
    matrix: number,
    totals: number,
    least: number,
  ): number;
  /** `backwardRows` likewise. It turns `predicted` into the ratios of the smoothed laws to it, and works in one row at `sums`. */
  chainBackward(
    size: number,
    rows: number,
    laws: number,
    predicted: number,
    matrix: number,
    sums: number,
  ): number;

  // Indices are 32-bit words, two to a slot. These kernels may write up to three entries past the end.
  /** For each of the points (j + 1 - offset) / draws, the index of the weight that it falls in. */
  systematic(count: number, out: number, weights: number, draws: number, offset: number): void;
  /**
   * For each uniform draw, the first index at which the running sum of the weights reaches that share of their total.
   * It writes over the weights and four slots more, and over `count` / 2 + 4 slots at `table`.
   * @returns 0, with nothing drawn, unless the total is positive and finite.
   */
  search(count: number, out: number, weights: number, draws: number, uniforms: number, table: number): number;
  /** The entries of a at the indices, whose count is a multiple of 4. */
  gather(count: number, out: number, a: number, indices: number): void;

  // A draw takes 64 bits from two of four xoshiro128++ generators, whose 16 words of state are interleaved.
  /** Turns the top 52 bits of each draw into the midpoint of one of 2^52 cells of (0, 1). */
  uniforms(count: number, out: number, state: number): void;
  /**
   * Turns each draw into a point of the ziggurat. Lists at `doubtful` the points that may lie above the curve, each
   * as two words, its index and its layer, and returns how many there are.
   */
  ziggurat(count: number, out: number, state: number, doubtful: number): number;
}

/** Kernels, with the memory that they work in. */
export interface Backend {
  readonly kernels: Kernels;
  /** The heap, grown if need be to `size` doubles. Growing keeps the contents, but detaches earlier views. */
  reserve(size: number): Float64Array;
  /** The same heap as 32-bit words. */
  words(): Int32Array;
}
