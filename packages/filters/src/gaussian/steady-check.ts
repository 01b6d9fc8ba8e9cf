import { CovarianceSteps } from "@seqbayes/linalg";

/**
 * The rule of the steady-state shortcut, for a row that is taken alone: a row that changes the covariance only by
 * rounding leaves it as it was. Plans and blocks obey it too, and skip the rows that would repeat such a one. So no
 * number depends on how the rows were taken, and a snapshot need not say whether the filter is steady.
 */
export class SteadyCheck {
  readonly #steps: CovarianceSteps;
  readonly #before: Float64Array;

  constructor(size: number) {
    this.#steps = new CovarianceSteps(size);
    this.#before = new Float64Array(size * size);
  }

  beginRow(covariance: Float64Array): void {
    this.#before.set(covariance);
  }

  endRow(covariance: Float64Array): void {
    if (this.#steps.isSteady(this.#before, covariance)) covariance.set(this.#before);
  }
}
