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
  /** a × (the single number at b) + c. */
  | "scaleAdd";

/** What the SIMD module and its scalar twin both provide. The two agree bit for bit. */
export interface Kernels extends Record<ElementKernelName, ElementKernel> {
  // Reductions take a count that is a multiple of 4.
  /** Passes over NaN. */
  largest(count: number, a: number): number;
  sum(count: number, a: number): number;
  dot(count: number, a: number, b: number): number;
  /** The sum of weight × (a - centre)². */
  weightedSquares(count: number, a: number, weights: number, centre: number): number;

  /** A row vector times a square matrix. It may read and write up to seven slots past their ends. */
  combineRows(size: number, out: number, weights: number, matrix: number): void;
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
  /** `backwardRows` likewise. It writes over `predicted`, and works in one row at `sums`. */
  chainBackward(
    size: number,
    rows: number,
    laws: number,
    predicted: number,
    matrix: number,
    sums: number,
  ): number;

  // Indices are 32-bit words, two to a slot. Both kernels may write up to three entries past the end.
  /** For each of the points (j + 1 - offset) / draws, the index of the weight that it falls in. */
  systematic(count: number, out: number, weights: number, draws: number, offset: number): void;
  /** The entries of a at the indices, whose count is a multiple of 4. */
  gather(count: number, out: number, a: number, indices: number): void;

  /** Fills slots with the output of four xoshiro128++ generators, whose 16 words of state are interleaved. */
  randomBits(count: number, out: number, state: number): void;
  /** Turns the top 52 bits of each slot into the midpoint of one of 2^52 cells of (0, 1). */
  uniforms(count: number, out: number, bits: number): void;
  /**
   * Turns each slot of bits into a point of the ziggurat. Lists at `doubtful` the indices of the points
   * that may lie above the curve, and returns how many there are.
   */
  ziggurat(count: number, out: number, bits: number, doubtful: number): number;
}

/** Kernels, with the memory that they work in. */
export interface Backend {
  readonly kernels: Kernels;
  /** The heap, grown if need be to `size` doubles. Growing keeps the contents, but detaches earlier views. */
  reserve(size: number): Float64Array;
  /** The same heap as 32-bit words. */
  words(): Int32Array;
}
