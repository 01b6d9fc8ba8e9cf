import type { StartUpdate } from "@seqbayes/filters";
import { addScaled, dot, multiply, multiplyVector } from "@seqbayes/linalg";
import { turnBack } from "./backward-mean.js";
import type { EarlyRow } from "./kalman-history.js";

/** A sum this small beside its terms is a zero that rounding has disturbed. */
const CANCELLED = 1e-8;

/**
 * The posterior covariances that involve the start's coefficients δ, in the terms of `BackwardMean`: δ has
 * the covariance D, and -P G with ξ. Keeping D itself, not what the data take off its prior, is what lets
 * a flat or very wide start lose no digits.
 */
export class BackwardStart {
  /** The columns of G. */
  readonly links: Float64Array[];
  /** D, for the part of δ that the data identify. */
  readonly spread: Float64Array;
  /** The directions of δ that are still flat after the last row. */
  readonly #unidentified: Float64Array[];
  readonly #size: number;
  readonly #work: Float64Array;

  constructor(lastVariances: Float64Array) {
    const size = (this.#size = lastVariances.length);
    this.links = Array.from(lastVariances, () => new Float64Array(size));
    this.spread = new Float64Array(size * size);
    this.#work = new Float64Array(size);
    this.#unidentified = [];
    lastVariances.forEach((variance, j) => {
      if (variance === 1) this.spread[j * size + j] = 1;
      if (variance === Infinity) this.#unidentified.push(lastVariances.map((_, k) => Number(k === j)));
    });
  }

  /** Takes the merged columns out of ξ again. `information` is N. */
  unmerge({ merged }: EarlyRow, information: Float64Array): void {
    const size = this.#size;
    for (const [j, column] of merged) {
      multiplyVector(this.links[j], information, column, size, size);
      for (let k = 0; k < size; k++) {
        this.spread[j * size + k] = this.spread[k * size + j] = Number(j === k) - dot(column, this.links[k]);
      }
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
    const { links, spread } = this;
    const size = this.#size;
    for (const link of links) addScaled(link, loading, -dot(gain, link));
    if (update === undefined) return;
    const { pivot, scale, seen, turns } = update;
    const link = links[pivot];
    for (let k = 0; k < size; k++) {
      link[k] *= scale;
      spread[pivot * size + k] *= scale;
      spread[k * size + pivot] *= scale;
    }
    const pull = seen * precision;
    const half = (pull * spread[pivot * size + pivot]) / 2;
    for (let i = 0; i < size; i++) {
      if (loading[i] === 0) continue;
      for (let k = 0; k < size; k++) {
        const term = pull * loading[i] * (link[k] + half * loading[k]);
        information[i * size + k] -= term;
        information[k * size + i] -= term;
      }
    }
    links.forEach((other, j) => addScaled(other, loading, pull * spread[pivot * size + j]));
    for (let at = turns.length - 4; at >= 0; at -= 4) this.#turnBack(pivot, turns, at);
  }

  /** G ← Tᵀ G. */
  moveBack(transition: Float64Array): void {
    for (const link of this.links) {
      multiply(this.#work, link, transition, 1, this.#size, this.#size);
      link.set(this.#work);
    }
  }

  /** The directions of the state, at a row with these columns, that the data leave flat. */
  flatDirections({ columns }: EarlyRow): Float64Array[] {
    return this.#unidentified.map((weights) =>
      weights.map((_, i) => settledSum(Array.from(columns, ([j, column]) => column[i] * weights[j]))),
    );
  }

  #turnBack(pivot: number, turns: readonly number[], at: number): void {
    const size = this.#size;
    const other = turns[at];
    const [first, second] = [this.links[pivot], this.links[other]];
    const pair = this.#work;
    for (let k = 0; k < size; k++) {
      pair[0] = first[k];
      pair[1] = second[k];
      turnBack(pair, 0, 1, turns, at);
      first[k] = pair[0];
      second[k] = pair[1];
      turnBack(this.spread, pivot * size + k, other * size + k, turns, at);
    }
    for (let k = 0; k < size; k++) turnBack(this.spread, k * size + pivot, k * size + other, turns, at);
    for (const weights of this.#unidentified) {
      const [kept, moved] = [
        Math.abs(turns[at + 1] * weights[pivot]),
        Math.abs(turns[at + 1] * weights[other]),
      ];
      turnBack(weights, pivot, other, turns, at);
      if (Math.abs(weights[pivot]) < CANCELLED * kept) weights[pivot] = 0;
      if (Math.abs(weights[other]) < CANCELLED * moved) weights[other] = 0;
    }
  }
}

/** The sum, or exactly zero if the terms cancel but for rounding. */
export function settledSum(terms: readonly number[]): number {
  const sum = terms.reduce((total, term) => total + term, 0);
  return Math.abs(sum) < CANCELLED * terms.reduce((total, term) => total + Math.abs(term), 0) ? 0 : sum;
}
