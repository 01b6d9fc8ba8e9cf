import type { StartUpdate } from "@seqbayes/filters";
import { addScaled, CovarianceSteps, dot, multiply, multiplyVector } from "@seqbayes/linalg";
import { turnBack } from "./backward-mean.js";
import type { EarlyRow } from "./kalman-history.js";

/** A sum this small beside its terms is a zero that rounding has disturbed. */
const CANCELLED = 1e-8;
/** What rounding can take off the posterior variance of a standard normal. Adding it keeps Z invertible. */
const ROUNDING = 1e-14;

/**
 * The posterior covariances that involve the start's coefficients, in the terms of `BackwardMean`. Given all
 * the data, δ = d + Z η with η standard normal, and ξ has the covariance -P Y with η. Keeping a root of the
 * posterior itself, not what the data take off the prior, is what lets a flat or very wide start keep its digits.
 */
export class BackwardStart {
  /** The columns of Y. */
  readonly links: Float64Array[] = [];
  /** The columns of Z, for the part of δ that the data identify. */
  readonly #roots: Float64Array[] = [];
  /** The directions of δ that are still flat after the last row. */
  readonly #unidentified: Float64Array[] = [];
  readonly #size: number;
  readonly #steps: CovarianceSteps;
  readonly #work: Float64Array;

  constructor(lastVariances: Float64Array) {
    this.#size = lastVariances.length;
    this.#steps = new CovarianceSteps(this.#size);
    this.#work = new Float64Array(this.#size);
    lastVariances.forEach((variance, j) => {
      if (variance === 1) this.#addRoot(j, 1, new Float64Array(this.#size));
      if (variance === Infinity) this.#unidentified.push(lastVariances.map((_, k) => Number(k === j)));
    });
  }

  /** Takes the merged columns out of ξ again, each as one more step of a Cholesky factor. `information` is N. */
  unmerge({ merged }: EarlyRow, information: Float64Array): void {
    for (const [j, column] of merged) {
      const link = new Float64Array(this.#size);
      multiplyVector(link, information, column, this.#size, this.#size);
      this.links.forEach((other, m) => {
        this.#roots[m][j] = -dot(other, column);
        addScaled(link, other, -this.#roots[m][j]);
      });
      const root = Math.sqrt(Math.max(1 - dot(link, column), 0) + ROUNDING);
      this.#addRoot(
        j,
        root,
        link.map((entry) => entry / root),
      );
    }
  }

  /** Goes back over one scalar. `information` is N after the ordinary step back, which this corrects. */
  absorb(
    information: Float64Array,
    loading: Float64Array,
    gain: Float64Array,
    precision: number,
    update: StartUpdate | undefined,
  ): void {
    for (const link of this.links) addScaled(link, loading, -dot(gain, link));
    if (update === undefined) return;
    const { pivot, scale, seen, turns } = update;
    const correction = this.#work.fill(0);
    this.#roots.forEach((root, m) => {
      const pull = seen * precision * (root[pivot] *= scale);
      addScaled(correction, this.links[m], pull);
      addScaled(correction, loading, (pull * pull) / 2);
      addScaled(this.links[m], loading, pull);
      for (let at = turns.length - 4; at >= 0; at -= 4) turnBack(root, pivot, turns, at);
    });
    this.#steps.subtractSymmetric(information, correction, loading, 0);
    for (const weights of this.#unidentified) {
      for (let at = turns.length - 4; at >= 0; at -= 4) {
        const other = turns[at];
        const [kept, moved] = [weights[pivot], weights[other]].map((weight) =>
          Math.abs(turns[at + 1] * weight),
        );
        turnBack(weights, pivot, turns, at);
        if (Math.abs(weights[pivot]) < CANCELLED * kept) weights[pivot] = 0;
        if (Math.abs(weights[other]) < CANCELLED * moved) weights[other] = 0;
      }
    }
  }

  /** Y ← Tᵀ Y. */
  moveBack(transition: Float64Array): void {
    for (const link of this.links) {
      multiply(this.#work, link, transition, 1, this.#size, this.#size);
      link.set(this.#work);
    }
  }

  /** The columns of A Z, at a row with these columns of A. */
  directions({ columns }: EarlyRow): Float64Array[] {
    return this.#roots.map((root) => {
      const direction = new Float64Array(this.#size);
      for (const [j, column] of columns) addScaled(direction, column, root[j]);
      return direction;
    });
  }

  /** The directions of the state, at a row with these columns, that the data leave flat. */
  flatDirections({ columns }: EarlyRow): Float64Array[] {
    return this.#unidentified.map((weights) =>
      weights.map((_, i) => settledSum(Array.from(columns, ([j, column]) => column[i] * weights[j]))),
    );
  }

  #addRoot(index: number, value: number, link: Float64Array): void {
    this.#roots.push(link.map((_, k) => (k === index ? value : 0)));
    this.links.push(link);
  }
}

/** The sum, or exactly zero if the terms cancel but for rounding. */
export function settledSum(terms: readonly number[]): number {
  const sum = terms.reduce((total, term) => total + term, 0);
  return Math.abs(sum) < CANCELLED * terms.reduce((total, term) => total + Math.abs(term), 0) ? 0 : sum;
}
