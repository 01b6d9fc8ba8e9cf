import { addOuter, addScaled, choleskyLogDeterminant, choleskyPivot } from "@seqbayes/linalg";

/** One term of a {@link GaussianSum}. */
export interface GaussianTerm {
  logWeight: number;
  /** The regime that it was made under. It means nothing once terms have been merged. */
  regime: number;
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
}

/** Added to each variance, relative to the whole sum's, so that singular terms can be compared. */
const RIDGE = 1e-13;

/** A weighted sum of Gaussians of one dimension. It reuses its arrays, so it stops allocating once it has been full. */
export class GaussianSum {
  /** How many of {@link terms} are in use. */
  count = 0;
  readonly terms: GaussianTerm[] = [];
  readonly #trial: GaussianTerm;
  readonly #gap: Float64Array;
  readonly #scale: Float64Array;
  readonly #factor: Float64Array;
  #costs = new Float64Array(0);

  constructor(readonly size: number) {
    this.#trial = this.#blank();
    this.#gap = new Float64Array(size);
    this.#scale = new Float64Array(size);
    this.#factor = new Float64Array(size * size);
  }

  /** Adds a copy of a Gaussian as the last term, and gives that term. */
  add(logWeight: number, regime: number, law: Pick<GaussianTerm, "mean" | "covariance">): GaussianTerm {
    const term = (this.terms[this.count++] ??= this.#blank());
    term.logWeight = logWeight;
    term.regime = regime;
    term.mean.set(law.mean);
    term.covariance.set(law.covariance);
    return term;
  }

  /** Scales the weights to sum to 1, drops those that are 0, and gives the log of their former sum. */
  normalize(): number {
    const { terms } = this;
    let [largest, sum] = [-Infinity, 0];
    for (let i = this.count - 1; i >= 0; i--) {
      largest = Math.max(largest, terms[i].logWeight);
      if (terms[i].logWeight === -Infinity) this.#remove(i);
    }
    for (let i = 0; i < this.count; i++) sum += Math.exp(terms[i].logWeight - largest);
    const total = largest + Math.log(sum);
    for (let i = 0; i < this.count; i++) terms[i].logWeight -= total;
    return total;
  }

  /** The Gaussian with the mean and covariance of the whole sum. It lasts until the next call of any method. */
  collapse(): GaussianTerm {
    const whole = this.#trial;
    whole.logWeight = this.terms[0].logWeight;
    whole.mean.set(this.terms[0].mean);
    whole.covariance.set(this.terms[0].covariance);
    for (let i = 1; i < this.count; i++) this.#merge(whole, whole, this.terms[i]);
    return whole;
  }

  /**
   * Merges pairs of normalised terms until at most `limit` are left, keeping the mean and covariance of the sum.
   * Each time it takes the pair with the least bound on the Kullback-Leibler loss: Runnalls, "Kullback-Leibler
   * Approach to Gaussian Mixture Reduction", 2007.
   */
  reduce(limit: number): void {
    const { terms, size, count: width } = this;
    if (width <= limit) return;
    const { covariance } = this.collapse();
    for (let k = 0; k < size; k++) this.#scale[k] = Math.max(covariance[k * size + k], 0) || 1;
    if (this.#costs.length < width * width) this.#costs = new Float64Array(width * width);
    // The diagonal holds each term's own spread, and the rest, symmetrically, the loss of merging two.
    const costs = this.#costs;
    for (let i = 0; i < width; i++) this.#score(i, i, width);
    while (this.count > limit) {
      let [kept, gone] = [0, 1];
      for (let j = 1; j < this.count; j++) {
        for (let i = 0; i < j; i++) {
          if (costs[j * width + i] < costs[gone * width + kept]) [kept, gone] = [i, j];
        }
      }
      this.#merge(terms[kept], terms[kept], terms[gone]);
      this.#remove(gone);
      const moved = this.count;
      for (let i = 0; i < moved; i++)
        costs[gone * width + i] = costs[i * width + gone] = costs[moved * width + i];
      costs[gone * width + gone] = costs[moved * width + moved];
      if (this.count > limit) this.#score(kept, this.count, width);
    }
  }

  /** Fills in the costs of term i against each other term before `end`. */
  #score(i: number, end: number, width: number): void {
    const costs = this.#costs;
    const own = (costs[i * width + i] = this.#spread(this.terms[i]));
    for (let j = 0; j < end; j++) {
      if (j === i) continue;
      this.#merge(this.#trial, this.terms[i], this.terms[j]);
      costs[i * width + j] = costs[j * width + i] = this.#spread(this.#trial) - own - costs[j * width + j];
    }
  }

  /** The weight times the log determinant. The ridge grows for a covariance that rounding has left indefinite. */
  #spread({ logWeight, covariance }: GaussianTerm): number {
    const { size } = this;
    const factor = this.#factor;
    for (let ridge = RIDGE; ridge < Infinity; ridge *= 100) {
      factor.set(covariance);
      for (let k = 0; k < size; k++) factor[k * size + k] += ridge * this.#scale[k];
      if (choleskyPivot(factor, factor, size) < 0) break;
    }
    return Math.exp(logWeight) * choleskyLogDeterminant(factor, size);
  }

  /** Matches the moments of two terms. `out` may be `a`. */
  #merge(out: GaussianTerm, a: GaussianTerm, b: GaussianTerm): void {
    const lead = b.logWeight - a.logWeight;
    const gap = this.#gap;
    const shareOfA = 1 / (1 + Math.exp(lead));
    const shareOfB = 1 / (1 + Math.exp(-lead));
    out.logWeight = Math.max(a.logWeight, b.logWeight) + Math.log1p(Math.exp(-Math.abs(lead)));
    for (let k = 0; k < gap.length; k++) {
      gap[k] = b.mean[k] - a.mean[k];
      out.mean[k] = a.mean[k] + shareOfB * gap[k];
    }
    for (let k = 0; k < a.covariance.length; k++) out.covariance[k] = shareOfA * a.covariance[k];
    addScaled(out.covariance, b.covariance, shareOfB);
    addOuter(out.covariance, gap, gap, shareOfA * shareOfB);
  }

  /** The last term takes the place of term i. */
  #remove(i: number): void {
    const { terms } = this;
    const removed = terms[i];
    terms[i] = terms[--this.count];
    terms[this.count] = removed;
  }

  #blank(): GaussianTerm {
    const { size } = this;
    return {
      logWeight: 0,
      regime: 0,
      mean: new Float64Array(size),
      covariance: new Float64Array(size * size),
    };
  }
}
