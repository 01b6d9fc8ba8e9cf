import { feedFilter, type GaussianState, KalmanFilter, type StartColumns } from "@seqbayes/filters";
import { pivotedRoot } from "@seqbayes/linalg";
import type { Model, ModelOffering, Outcome, RunOptions, Series } from "@seqbayes/models";
import { NumericalError, stepsOf, TrackRecorder, type Track, wrapAngle } from "@seqbayes/models";
import { gradeColumns } from "./grade-columns.js";
import type { GaussianPotential, PotentialAlgebra } from "./potential.js";

/** A law of the state in the form that {@link PotentialAlgebra.overlap} takes. */
export interface RootedLaw {
  readonly mean: Float64Array;
  readonly root: Float64Array;
  /** Has no columns once the data have identified a diffuse start. */
  readonly flat: Float64Array;
}

/**
 * Runs the Kalman filter, and keeps its law of the state at each row, before or after that row's observation.
 * `last` is the law after all of them.
 */
export function forwardLaws(
  model: ModelOffering<"linearGaussian">,
  series: Series,
  stage: "predicted" | "filtered",
  options: RunOptions,
): { laws: RootedLaw[]; last: () => RootedLaw; outcome: Outcome } {
  const filter = new KalmanFilter(model);
  let newest: () => RootedLaw;
  filter.observer = { finishedRow: (state, start) => (newest = () => rooted(state, start)) };
  const laws: RootedLaw[] = [];
  const stepAt = stepsOf(model, series);
  const observation = new Float64Array(model.observations.length).fill(NaN);
  const predict = (time: number): void => {
    if (time === series.length) return;
    const rewind = filter.mark();
    filter.advance({ ...stepAt(time), observation });
    laws.push(newest());
    rewind();
  };
  if (stage === "predicted") predict(0);
  feedFilter(filter, series, options, ({ time }) =>
    stage === "predicted" ? predict(time + 1) : laws.push(newest()),
  );
  return { laws, last: () => newest(), outcome: filter.outcome() };
}

/** The error for data that leave part of a diffuse start unknown. */
export function unidentified(method: string): NumericalError {
  return new NumericalError(
    `${method}: the data leave a direction of the diffuse start unidentified; the method kalman estimates the rest`,
  );
}

/** Collects the smoothed law of each row, as the product of a forward law and a backward potential. */
export class ProductRecorder {
  readonly tracks: Readonly<Record<string, Track>>;
  readonly #recorder: TrackRecorder;
  readonly #product: GaussianState;

  constructor(
    private readonly method: string,
    private readonly model: Model,
    private readonly algebra: PotentialAlgebra,
    length: number,
  ) {
    this.#recorder = new TrackRecorder(model.states, length);
    this.tracks = this.#recorder.tracks;
    this.#product = { mean: new Float64Array(algebra.size), covariance: new Float64Array(algebra.size ** 2) };
  }

  record(time: number, { mean, root, flat }: RootedLaw, potential: GaussianPotential): void {
    const { algebra } = this;
    const product = this.#product;
    if (algebra.overlap(potential, mean, root, flat) === Infinity) throw unidentified(this.method);
    algebra.product(product.mean, product.covariance);
    const { summary } = this.#recorder;
    this.model.states.forEach(({ period }, k) => {
      summary.mean[k] = period === undefined ? product.mean[k] : wrapAngle(product.mean[k], period);
      summary.variance[k] = product.covariance[k * algebra.size + k];
    });
    this.#recorder.record(time);
  }
}

/** What is left of a wide start joins the root and never the covariance, whose smaller terms it would swamp. */
function rooted({ mean, covariance }: GaussianState, { columns, variances }: StartColumns): RootedLaw {
  const size = mean.length;
  const beside = (matrix: Float64Array, variance: number): Float64Array => {
    const chosen = Array.from(variances.keys()).filter((j) => variances[j] === variance);
    const before = matrix.length / size;
    const width = before + chosen.length;
    const out = new Float64Array(size * width);
    for (let i = 0; i < size; i++) {
      out.set(matrix.subarray(i * before, (i + 1) * before), i * width);
      chosen.forEach((j, at) => (out[i * width + before + at] = columns[j * size + i]));
    }
    return out;
  };
  const root = pivotedRoot(covariance, size);
  return {
    mean: mean.slice(),
    root: variances.includes(1) ? gradeColumns(beside(root, 1), size) : root,
    flat: beside(new Float64Array(0), Infinity),
  };
}
