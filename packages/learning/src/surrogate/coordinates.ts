import {
  addScaled,
  identity,
  logSumExp,
  multiply,
  multiplyByTranspose,
  semidefiniteCholesky,
  solveLower,
  transposeMultiply,
} from "@seqbayes/linalg";
import { DataError } from "@seqbayes/models";
import { blankTables, type SurrogateRegime, type Tables } from "./api.js";
import type { TrainingSet } from "./training-set.js";

/** The free numbers of one table. They are all zero at the start of a fit. */
interface Block {
  readonly size: number;
  readonly table: (tables: Tables) => Float64Array;
  write(out: Float64Array, point: Float64Array): void;
  /** Turns a gradient in the table into one in the free numbers. */
  pullBack(gradient: Float64Array, point: Float64Array): ArrayLike<number>;
}

/**
 * The space in which a surrogate is fitted. Each regression is measured in its own noise and on whitened
 * regressors, so the search is well scaled whatever the units and the offsets of the data. At zero, the state
 * follows the model, and each regime predicts the observations by least squares on the rows that it explains.
 */
export class Coordinates {
  readonly size: number;
  readonly #blocks: readonly Block[];

  constructor(readonly data: TrainingSet) {
    const { logTransition, count, regimes } = data.target;
    this.#blocks = [
      transitionBlock(logTransition, count),
      ...regimes.flatMap((_, j) => regimeBlocks(data, j)),
    ];
    this.size = this.#blocks.reduce((sum, { size }) => sum + size, 0);
  }

  toTables(point: Float64Array): Tables {
    const tables = blankTables(this.data.target);
    this.#each(point, (block, own) => block.write(block.table(tables), own));
    return tables;
  }

  pullBack(gradient: Tables, point: Float64Array): Float64Array {
    const out = new Float64Array(this.size);
    this.#each(point, (block, own, at) => out.set(block.pullBack(block.table(gradient), own), at));
    return out;
  }

  #each(point: Float64Array, visit: (block: Block, own: Float64Array, at: number) => void): void {
    let at = 0;
    for (const block of this.#blocks) {
      visit(block, point.subarray(at, at + block.size), at);
      at += block.size;
    }
  }
}

function regimeBlocks({ target, products, origin, rows }: TrainingSet, j: number): Block[] {
  const { size, width, regimes } = target;
  const columns = origin.length;
  const root = products[j].map((sum) => sum / products[j][0]);
  if (rows < columns || semidefiniteCholesky(root, root, columns) < columns) {
    throw new DataError(
      `a surrogate needs more than ${columns} complete rows that follow a complete row, and no constant or repeated column; the data have ${rows} such rows`,
    );
  }
  const whitening = identity(columns);
  for (let k = 1; k < columns; k++) whitening[k * columns] = -origin[k];
  solveLower(whitening, root, columns, columns);
  const part = (
    matrix: Float64Array,
    top: number,
    down: number,
    left: number,
    across: number,
  ): Float64Array =>
    Float64Array.from(
      { length: down * across },
      (_, cell) => matrix[(top + Math.floor(cell / across)) * columns + left + (cell % across)],
    );
  const lags = 1 + width;
  const lagWhitening = part(whitening, 0, lags, 0, lags);
  const prediction = product(part(root, lags, width, 0, lags), lagWhitening, width);
  for (let c = 0; c < width; c++) prediction[c * lags] += origin[lags + c];
  const noise = part(root, lags, width, lags, width);
  const table = (name: keyof SurrogateRegime) => (tables: Tables) => tables.regimes[j][name];
  return [
    meanBlock(table("observation"), prediction, noise, lagWhitening, width),
    covarianceBlock(table("observationCovariance"), noise, width),
    meanBlock(table("state"), regimes[j].state, regimes[j].stateRoot, whitening, size),
    covarianceBlock(table("stateCovariance"), regimes[j].stateRoot, size),
  ];
}

function product(a: Float64Array, b: Float64Array, rows: number): Float64Array {
  const inner = a.length / rows;
  const out = new Float64Array((rows * b.length) / inner);
  multiply(out, a, b, rows, inner, b.length / inner);
  return out;
}

/** start + noise × point × whitening. */
function meanBlock(
  table: Block["table"],
  start: Float64Array,
  noise: Float64Array,
  whitening: Float64Array,
  rows: number,
): Block {
  const columns = start.length / rows;
  return {
    table,
    size: start.length,
    write(out, point) {
      out.set(start);
      addScaled(out, product(product(noise, point, rows), whitening, rows));
    },
    pullBack(gradient) {
      const [half, whole] = [start.slice(), start.slice()];
      multiplyByTranspose(half, gradient, whitening, rows, columns, columns);
      transposeMultiply(whole, noise, half, rows, rows, columns);
      return whole;
    },
  };
}

/** The square of noise × a lower triangle, whose diagonal is held as logs. */
function covarianceBlock(table: Block["table"], noise: Float64Array, order: number): Block {
  const cells = Array.from(noise.keys()).filter((cell) => cell % order <= cell / order);
  const onDiagonal = (cell: number): boolean => cell % (order + 1) === 0;
  const rootAt = (point: Float64Array): Float64Array => {
    const triangle = new Float64Array(order * order);
    cells.forEach((cell, k) => (triangle[cell] = onDiagonal(cell) ? Math.exp(point[k]) : point[k]));
    return product(noise, triangle, order);
  };
  return {
    table,
    size: cells.length,
    write(out, point) {
      const root = rootAt(point);
      multiplyByTranspose(out, root, root, order, order, order);
    },
    pullBack(gradient, point) {
      const half = noise.slice();
      transposeMultiply(half, noise, product(gradient, rootAt(point), order), order, order, order);
      return cells.map((cell, k) => 2 * half[cell] * (onDiagonal(cell) ? Math.exp(point[k]) : 1));
    },
  };
}

/** Rows of log probabilities, shifted and normalised again. A move that the model forbids stays forbidden. */
function transitionBlock(start: Float64Array, count: number): Block {
  const rowOf = (matrix: Float64Array, cell: number): Float64Array =>
    matrix.subarray(cell - (cell % count)).subarray(0, count);
  const at = (point: Float64Array): Float64Array =>
    start
      .map((entry, cell) => entry + point[cell])
      .map((entry, cell, all) => entry - logSumExp(rowOf(all, cell)));
  return {
    table: ({ logTransition }) => logTransition,
    size: start.length,
    write: (out, point) => out.set(at(point)),
    pullBack: (gradient, point) =>
      at(point).map(
        (entry, cell) => gradient[cell] - Math.exp(entry) * rowOf(gradient, cell).reduce((a, b) => a + b),
      ),
  };
}
