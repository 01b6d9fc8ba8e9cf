import type { GaussianState } from "@seqbayes/filters";
import type { GaussianPotential } from "../information/index.js";

/** A product of pivots is moved into the log before it can overflow. */
const LARGE = 1e100;

/**
 * Multiplies Gaussians by potentials: `overlap` and `product` of `PotentialAlgebra`, fused for the loop over every
 * pair of a forward term and a backward path, where calls on such small matrices cost more than their arithmetic.
 *
 * The state is m + C e for standard normal e. The potential has precision Ω and slope s at m, so it gives e the
 * precision I + CᵀΩ C = L Λ Lᵀ, with a unit diagonal in L. The rows of G = L⁻¹Cᵀ are then independent directions,
 * with variances 1 / Λ and means G s / Λ.
 */
export class Tilt {
  readonly #size: number;
  readonly #slope: Float64Array;
  /** Ω times one column of C. */
  readonly #bent: Float64Array;
  readonly #directions: Float64Array;
  readonly #variances: Float64Array;
  readonly #means: Float64Array;

  constructor(size: number) {
    this.#size = size;
    [this.#slope, this.#bent, this.#variances, this.#means] = [0, 1, 2, 3].map(() => new Float64Array(size));
    this.#directions = new Float64Array(size * size);
  }

  /** The log of the potential's expectation under the Gaussian with that mean and square root C. */
  overlap(
    { centre, precision, linear, constant }: GaussianPotential,
    mean: Float64Array,
    root: Float64Array,
  ): number {
    const size = this.#size;
    const slope = this.#slope;
    const bent = this.#bent;
    const directions = this.#directions;
    const variances = this.#variances;
    let twice = 0;
    for (let i = 0, at = 0; i < size; i++) {
      let sum = linear[i];
      for (let j = 0; j < size; j++) sum -= precision[at++] * (mean[j] - centre[j]);
      slope[i] = sum;
      twice += (linear[i] + sum) * (mean[i] - centre[i]);
    }
    let determinant = 1;
    for (let a = 0, row = 0; a < size; a++, row += size) {
      let pivot = 1;
      for (let i = 0, at = 0; i < size; i++) {
        let sum = 0;
        for (let j = 0, entry = a; j < size; j++, entry += size) sum += precision[at++] * root[entry];
        bent[i] = sum;
        pivot += sum * (directions[row + i] = root[i * size + a]);
      }
      for (let b = 0, earlier = 0; b < a; b++, earlier += size) {
        let shared = 0;
        for (let i = 0; i < size; i++) shared += bent[i] * directions[earlier + i];
        const multiplier = shared * variances[b];
        pivot -= shared * multiplier;
        for (let i = 0; i < size; i++) directions[row + i] -= multiplier * directions[earlier + i];
      }
      // Information never widens a law, so only rounding takes a pivot below 1.
      if (pivot < 1) pivot = 1;
      let pull = 0;
      for (let i = 0; i < size; i++) pull += directions[row + i] * slope[i];
      variances[a] = 1 / pivot;
      twice += pull * (this.#means[a] = pull * variances[a]);
      determinant *= pivot;
      if (determinant > LARGE) {
        twice -= Math.log(determinant);
        determinant = 1;
      }
    }
    return constant + (twice - Math.log(determinant)) / 2;
  }

  /** For the last {@link overlap}, writes the product's mean less the Gaussian's, and the lower half of its covariance. */
  product({ mean, covariance }: GaussianState): void {
    const size = this.#size;
    const directions = this.#directions;
    const means = this.#means;
    const variances = this.#variances;
    for (let i = 0; i < size; i++) {
      let shift = 0;
      for (let a = 0, at = i; a < size; a++, at += size) shift += means[a] * directions[at];
      mean[i] = shift;
      for (let j = 0; j <= i; j++) {
        let sum = 0;
        for (let a = 0, row = 0; a < size; a++, row += size)
          sum += variances[a] * directions[row + i] * directions[row + j];
        covariance[i * size + j] = sum;
      }
    }
  }
}
