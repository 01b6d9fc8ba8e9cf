// Runs the recursions on the SIMD kernels of assembly/covariance.ts: copies in, calls, and copies out.
import type { SparseRows } from "../matrix/sparse-rows.js";
import { backend, copyIn, copyOut, WORK } from "../vector/backend.js";
import type { CovarianceHistory, CovarianceRun, CovarianceSystem, CovarianceTables } from "./api.js";

/**
 * What the SIMD module has besides `Kernels`. From `work` on, each argument but `scalars` is a place in the heap.
 * Matrices are flat, and tables need {@link SLACK} after them. `sparse` is as {@link storeSparse} leaves it.
 */
interface CovarianceKernels {
  /**
   * `sparse` has the rows of the transition, then the loadings. `variances` comes with NaN for each missing scalar,
   * and `covariances` is 0 if they are not wanted.
   */
  covariancesForward(
    size: number,
    rows: number,
    untilSteady: boolean,
    work: number,
    sparse: number,
    transitionNoise: number,
    scalars: number,
    noises: number,
    covariance: number,
    covariances: number,
    gains: number,
    variances: number,
  ): number;
  /**
   * `places` has two words a row, the last row first: the place of its covariance, and its count of scalars. Those
   * are read backwards, so `loadings`, `gains` and `precisions` are where their tables end.
   */
  variancesBackward(
    size: number,
    rows: number,
    work: number,
    sparse: number,
    information: number,
    places: number,
    loadings: number,
    gains: number,
    precisions: number,
    variances: number,
  ): void;
}

/** The room that a kernel may read and write past the end of a table. */
const SLACK = 4;

/** `CovarianceRecursions.forward`. */
export function forwardInHeap(
  out: CovarianceTables,
  covariance: Float64Array,
  { transition, transitionNoise, count, loadings, noise }: CovarianceSystem,
  { rows, untilSteady, values }: CovarianceRun,
): number {
  const size = transition.width;
  const area = size * size;
  const sparseAt = afterWork(size);
  const noiseAt = sparseAt + roomFor(transition, size) + roomFor(loadings, count);
  const noisesAt = noiseAt + area + SLACK;
  const covarianceAt = noisesAt + count;
  const covariancesAt = covarianceAt + area + SLACK;
  const gainsAt = covariancesAt + (out.covariances ? rows * area + SLACK : 0);
  const variancesAt = gainsAt + rows * count * size + SLACK;
  const heap = backend().reserve(variancesAt + rows * count);
  backend().words()[2 * sparseAt] = 8 * (sparseAt + size + count + 1);
  storeSparse(heap, 2 * sparseAt, transition, size);
  storeSparse(heap, 2 * sparseAt + size, loadings, count);
  copyIn(heap, noiseAt, transitionNoise, 0, area);
  copyIn(heap, noisesAt, noise, 0, count);
  copyIn(heap, covarianceAt, covariance, 0, area);
  if (values) copyIn(heap, variancesAt, values, 0, rows * count);
  else heap.fill(0, variancesAt, variancesAt + rows * count);
  const steadyAt = kernels().covariancesForward(
    size,
    rows,
    untilSteady,
    WORK,
    sparseAt,
    noiseAt,
    count,
    noisesAt,
    covarianceAt,
    out.covariances ? covariancesAt : 0,
    gainsAt,
    variancesAt,
  );
  const done = Math.min(steadyAt + 1, rows);
  copyOut(covariance, 0, heap, covarianceAt, area);
  if (out.covariances) copyOut(out.covariances, 0, heap, covariancesAt, done * area);
  copyOut(out.gains, 0, heap, gainsAt, done * count * size);
  copyOut(out.variances, 0, heap, variancesAt, done * count);
  return steadyAt;
}

/** `CovarianceRecursions.backward`. */
export function backwardInHeap(
  out: Float64Array,
  information: Float64Array,
  { covariances, covarianceOf, firstScalar, loadings, gains, precisions }: CovarianceHistory,
  transposed: SparseRows,
  last: number,
  rows: number,
): void {
  const size = transposed.width;
  const area = size * size;
  const oldest = covarianceOf[last + 1 - rows];
  const cells = (covarianceOf[last] + 1 - oldest) * area;
  const scalar = firstScalar[last + 1 - rows];
  const scalars = firstScalar[last + 1] - scalar;
  const sparseAt = afterWork(size);
  const placesAt = sparseAt + roomFor(transposed, size);
  const informationAt = placesAt + rows;
  const covariancesAt = informationAt + area + SLACK;
  const loadingsAt = covariancesAt + cells;
  const gainsAt = loadingsAt + scalars * size;
  const precisionsAt = gainsAt + scalars * size;
  const variancesAt = precisionsAt + scalars;
  const heap = backend().reserve(variancesAt + rows * size + SLACK);
  const words = backend().words();
  words[2 * sparseAt] = 8 * (sparseAt + size + 1);
  storeSparse(heap, 2 * sparseAt, transposed, size);
  for (let time = last, at = 2 * placesAt; time > last - rows; time--) {
    words[at++] = covariancesAt + (covarianceOf[time] - oldest) * area;
    words[at++] = firstScalar[time + 1] - firstScalar[time];
  }
  copyIn(heap, informationAt, information, 0, area);
  copyIn(heap, covariancesAt, covariances, oldest * area, cells);
  copyIn(heap, loadingsAt, loadings, scalar * size, scalars * size);
  copyIn(heap, gainsAt, gains, scalar * size, scalars * size);
  copyIn(heap, precisionsAt, precisions, scalar, scalars);
  kernels().variancesBackward(
    size,
    rows,
    WORK,
    sparseAt,
    informationAt,
    placesAt,
    gainsAt,
    precisionsAt,
    variancesAt,
    variancesAt,
  );
  copyOut(information, 0, heap, informationAt, area);
  copyOut(out, 0, heap, variancesAt, rows * size);
}

function kernels(): CovarianceKernels {
  return backend().kernels as unknown as CovarianceKernels;
}

/** The kernels work in two rows and five matrices, whose rows are padded. */
function afterWork(size: number): number {
  return WORK + padded(size) * (2 + 5 * padded(size));
}

function padded(size: number): number {
  return (size + 3) & ~3;
}

function roomFor({ starts }: SparseRows, rows: number): number {
  return rows + 1 + 2 * starts[rows];
}

/**
 * Writes entries from the address in the word `bounds` on, and after that word the address at which each row ends.
 * An entry takes two slots: its value, and then the offsets in bytes of its column in a vector and of that row in
 * a padded matrix.
 */
function storeSparse(heap: Float64Array, bounds: number, sparse: SparseRows, rows: number): void {
  const { starts, columns, values, width } = sparse;
  const words = backend().words();
  const first = words[bounds] >>> 3;
  for (let i = 1; i <= rows; i++) words[bounds + i] = 8 * (first + 2 * starts[i]);
  for (let at = 0, entry = first; at < starts[rows]; at++, entry += 2) {
    heap[entry] = values[at];
    words[2 * entry + 2] = 8 * columns[at];
    words[2 * entry + 3] = 8 * columns[at] * padded(width);
  }
}
