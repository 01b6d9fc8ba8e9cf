import { drawGamma, logGamma, type Random } from "@seqbayes/distributions";
import type { GaussianState } from "@seqbayes/filters";
import { addScaled, choleskySolve, logAll, multiply, solveLower, transpose } from "@seqbayes/linalg";
import type { AffineGaussian, Cloud } from "@seqbayes/models";
import { addSquares, flooredRoot, shiftRuns } from "../cloud-moments.js";
import { moveMeans } from "../linear/linear-state.js";

/** Tails heavy enough to bound the weights against most laws, yet close to a Gaussian in the middle. */
const FREEDOM = 4;

/** A Student's t law about the linear regression of some components of a Gaussian on others. */
export class StudentRegression {
  /** Whether the residuals spread in every direction. If not, the law has no density. */
  readonly spreads: boolean;
  readonly #law: AffineGaussian;
  readonly #root: Float64Array;
  readonly #logPeak: number;

  /** `widening` multiplies the residual covariance. */
  constructor(joint: GaussianState, targets: readonly number[], given: readonly number[], widening = 1) {
    const [size, inputs] = [targets.length, given.length];
    const block = (rows: readonly number[], columns: readonly number[]): Float64Array =>
      Float64Array.from(rows.flatMap((i) => columns.map((j) => joint.covariance[i * joint.mean.length + j])));
    const [slopes, matrix] = [block(given, targets), block(targets, given)];
    const [covariance, explained] = [block(targets, targets), new Float64Array(size * size)];
    choleskySolve(slopes, flooredRoot(block(given, given)).root, inputs, size);
    multiply(explained, matrix, slopes, size, inputs, size);
    addScaled(covariance, explained, -1);
    transpose(matrix, slopes, inputs, size);
    const offset = Float64Array.from(targets, (target, k) =>
      given.reduce((rest, j, at) => rest - matrix[k * inputs + at] * joint.mean[j], joint.mean[target]),
    );
    const { root, rank } = flooredRoot(covariance.map((entry) => entry * widening));
    [this.#law, this.#root, this.spreads] = [{ matrix, offset, covariance }, root, rank === size];
    this.#logPeak = targets.reduce(
      (sum, _, k) => sum - Math.log(root[k * size + k] * Math.sqrt(FREEDOM * Math.PI)),
      logGamma((FREEDOM + size) / 2) - logGamma(FREEDOM / 2),
    );
  }

  /** `given` is a cloud of the given components, and `work` is as long as `out`. */
  draw(out: Cloud, given: Cloud, work: Cloud, random: Random): void {
    const size = this.#law.offset.length;
    const count = out.length / size;
    random.fillNormal(work);
    for (let i = 0; i < count; i++) {
      const scale = 1 / Math.sqrt(drawGamma(random, FREEDOM / 2, FREEDOM / 2));
      for (let at = i; at < work.length; at += count) work[at] *= scale;
    }
    multiply(out, this.#root, work, size, size, count);
    addScaled(out, moveMeans(work, given, this.#law));
  }

  /** `given` may be a single state. */
  logDensity(out: Float64Array, values: Cloud, given: Cloud, work: Cloud): void {
    const { matrix, offset } = this.#law;
    if (given.length * offset.length > matrix.length) moveMeans(work, given, this.#law);
    else shiftRuns(work.fill(0), moveMeans(offset.slice(), given, this.#law));
    addScaled(work, values, -1);
    solveLower(work, this.#root, offset.length, out.length);
    addSquares(out.fill(1), work, 1 / FREEDOM);
    logAll(out, out);
    const power = (FREEDOM + offset.length) / 2;
    for (let i = 0; i < out.length; i++) out[i] = this.#logPeak - power * out[i];
  }
}
