import { logGamma } from "@seqbayes/distributions";
import { cholesky, multiplyByTranspose, toNested } from "@seqbayes/linalg";
import type { NormalWishart } from "./api.js";
import { triangulate } from "./roots.js";

/** No conditional standard deviation falls below this share of the start's, so constant columns stay finite. */
const FLOOR = 1e-4;

/**
 * The Normal-Wishart law of one component over a run of coordinates, held as the Cholesky factor of its scatter.
 * `observe` places a point, and the other members then speak of that point. A whole point costs O(size²), and one
 * with gaps O(size³).
 */
export class Block {
  readonly size: number;
  readonly mean: Float64Array;
  readonly root: Float64Array;
  meanCount: number;
  degrees: number;

  /** How many of the point's coordinates are there. */
  observed = 0;
  /** The squared length of the observed residual, in the metric of the scatter. */
  distance = 0;
  /** Of the scatter of the observed coordinates. */
  logDeterminant = 0;
  /** The point less the mean, with conditional means in the gaps. */
  readonly residual: Float64Array;

  readonly #floor: Float64Array;
  readonly #whitened: Float64Array;
  /** The coordinates, observed ones first, and the root in that order. */
  readonly #order: Int32Array;
  readonly #reordered: Float64Array;
  readonly #stretch: Float64Array;
  readonly #shear: Float64Array;
  #wholeLogDeterminant = 0;
  /** The Student constant of a whole point, or NaN until it is needed. */
  #wholeConstant = NaN;

  constructor(
    law: NormalWishart,
    /** The place of the first coordinate in a point. */
    readonly offset: number,
  ) {
    const size = (this.size = law.mean.length);
    this.mean = Float64Array.from(law.mean);
    this.meanCount = law.meanCount;
    this.degrees = law.degrees;
    this.root = Float64Array.from(law.scatter.flat());
    cholesky(this.root, this.root, size, "the scatter");
    this.#floor = this.mean.map((_, i) => (FLOOR * this.root[i * size + i]) / Math.sqrt(this.freedom));
    this.residual = new Float64Array(size);
    this.#whitened = new Float64Array(size);
    this.#stretch = new Float64Array(size);
    this.#shear = new Float64Array(size);
    this.#order = new Int32Array(size);
    this.#reordered = new Float64Array(size * size);
    this.refresh();
  }

  /** The degrees of freedom of the predictive Student law. The scatter over this estimates the covariance. */
  get freedom(): number {
    return this.degrees - this.size + 1;
  }

  /** To be called after any change to the law. */
  refresh(): void {
    const { root, size } = this;
    const spread = Math.sqrt(this.freedom);
    let sum = 0;
    for (let i = 0, at = 0; i < size; i++, at += size + 1) {
      root[at] = Math.max(root[at], this.#floor[i] * spread);
      sum += Math.log(root[at]);
    }
    this.#wholeLogDeterminant = 2 * sum;
    this.#wholeConstant = NaN;
  }

  observe(point: Float64Array): void {
    const { size, offset, mean, residual, root } = this;
    const whitened = this.#whitened;
    let distance = 0;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      let rest = (residual[i] = point[offset + i] - mean[i]);
      for (let j = 0; j < i; j++) rest -= root[row + j] * whitened[j];
      const value = (whitened[i] = rest / root[row + i]);
      distance += value * value;
    }
    if (Number.isNaN(distance)) return this.#observePart();
    this.observed = size;
    this.distance = distance;
    this.logDeterminant = this.#wholeLogDeterminant;
  }

  /** The log predictive density of the observed coordinates. */
  logStudent(): number {
    const { observed, meanCount, freedom } = this;
    const shrink = meanCount / (meanCount + 1);
    let constant = observed === this.size ? this.#wholeConstant : NaN;
    if (Number.isNaN(constant)) {
      const gammas = logGamma((freedom + observed) / 2) - logGamma(freedom / 2);
      constant = gammas + (observed * Math.log(shrink / Math.PI) - this.logDeterminant) / 2;
      if (observed === this.size) this.#wholeConstant = constant;
    }
    return constant - ((freedom + observed) / 2) * Math.log1p(shrink * this.distance);
  }

  /** Their log density under the Gaussian of the estimates. */
  logGaussian(): number {
    const { observed, freedom } = this;
    return (observed * Math.log(freedom / (2 * Math.PI)) - this.logDeterminant - freedom * this.distance) / 2;
  }

  /**
   * Adds `shift` residuals to the mean. With e the residual, and the scatter split into what the observed
   * coordinates explain and the rest, the scatter becomes `explained` × (that part + `spike` e eᵀ) + `rest` × the rest.
   */
  move(shift: number, spike: number, explained: number, rest: number): void {
    const { size, observed, mean, residual } = this;
    const whitened = this.#whitened;
    const stretch = this.#stretch;
    const shear = this.#shear;
    // The factor of I + spike w wᵀ has `stretch` on its diagonal and w[i] shear[j] below it.
    for (let j = 0, before = 1; j < size; j++) {
      const after = before + spike * whitened[j] * whitened[j];
      stretch[j] = Math.sqrt(((j < observed ? explained : rest) * after) / before);
      shear[j] = (spike * whitened[j] * stretch[j]) / after;
      before = after;
      mean[j] += shift * residual[j];
    }
    const root = observed === size ? this.root : this.#reordered;
    for (let i = 0, row = 0; i < size; i++, row += size) {
      for (let j = i, tail = 0; j >= 0; j--) {
        const entry = root[row + j];
        root[row + j] = entry * stretch[j] + tail * shear[j];
        tail += entry * whitened[j];
      }
    }
    if (observed < size) {
      for (let i = 0; i < size; i++) copyRow(this.root, this.#order[i], root, i, size);
      triangulate(this.root, size);
    }
    this.refresh();
  }

  /** Adds `scale` times the scatter that the observed coordinates leave unexplained. */
  addUnexplained(out: Float64Array, scale: number): void {
    const { size, observed } = this;
    const [root, order] = [this.#reordered, this.#order];
    for (let i = observed; i < size; i++) {
      for (let j = observed; j < size; j++) {
        let sum = 0;
        for (let k = observed; k < size; k++) sum += root[i * size + k] * root[j * size + k];
        out[order[i] * size + order[j]] += scale * sum;
      }
    }
  }

  scatter(): Float64Array {
    const { root, size } = this;
    const scatter = new Float64Array(size * size);
    multiplyByTranspose(scatter, root, root, size, size, size);
    return scatter;
  }

  law(): NormalWishart {
    const { meanCount, degrees, size } = this;
    return { mean: Array.from(this.mean), meanCount, scatter: toNested(this.scatter(), size, size), degrees };
  }

  save(): Float64Array {
    return Float64Array.from([this.meanCount, this.degrees, ...this.mean, ...this.root]);
  }

  load(saved: Float64Array): void {
    [this.meanCount, this.degrees] = saved;
    this.mean.set(saved.subarray(2, 2 + this.size));
    this.root.set(saved.subarray(2 + this.size));
    this.refresh();
  }

  #observePart(): void {
    const { size, residual } = this;
    const [root, order, whitened] = [this.#reordered, this.#order, this.#whitened];
    let observed = 0;
    for (let i = 0; i < size; i++) if (!Number.isNaN(residual[i])) order[observed++] = i;
    for (let i = 0, next = observed; i < size; i++) if (Number.isNaN(residual[i])) order[next++] = i;
    for (let i = 0; i < size; i++) copyRow(root, i, this.root, order[i], size);
    triangulate(root, size);
    this.observed = observed;
    this.distance = this.logDeterminant = 0;
    whitened.fill(0);
    for (let i = 0; i < size; i++) {
      let expected = 0;
      for (let j = 0; j < i; j++) expected += root[i * size + j] * whitened[j];
      if (i >= observed) {
        residual[order[i]] = expected;
        continue;
      }
      whitened[i] = (residual[order[i]] - expected) / root[i * size + i];
      this.distance += whitened[i] * whitened[i];
      this.logDeterminant += 2 * Math.log(root[i * size + i]);
    }
  }
}

function copyRow(out: Float64Array, to: number, source: Float64Array, from: number, size: number): void {
  for (let j = 0; j < size; j++) out[to * size + j] = source[from * size + j];
}
