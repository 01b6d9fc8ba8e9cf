import type { GaussianState, RegimeMixture } from "@seqbayes/filters";
import { pivotedRoot } from "@seqbayes/linalg";
import type { GaussianPotential } from "../information/index.js";
import { Tilt } from "./tilt.js";

/** A term this far below the heaviest, in logs, is lost in the rounding of their sum. */
const NEGLIGIBLE = 36;

/** A term of the forward mixture, with what the backward paths have made of it. */
interface Term {
  readonly filtered: GaussianState;
  root: Float64Array;
  /** Its product with the newest potential, less the filtered mean, and the log of that product's mass. */
  readonly product: GaussianState;
  logMass: number;
  /** Sums over the paths: of the weights, and of the first two moments about the filtered mean. */
  weight: number;
  readonly sums: GaussianState;
}

/** Multiplies a forward mixture by the potentials of backward paths, and adds up the products term by term. */
export class Fusion {
  /** The mean of the heaviest term, near which potentials should be centred. */
  readonly centre: Float64Array;
  readonly #tilt: Tilt;
  readonly #mixture: RegimeMixture;
  readonly #terms: Term[] = [];
  /** The terms of positive weight in each regime, by index. */
  readonly #members: number[][];
  /** For each regime, the largest `logMass` in its last {@link weigh}. */
  readonly #largest: Float64Array;
  /** The log of the unit in which the sums are kept. */
  #logUnit = -Infinity;

  /** It works on `mixture`, which holds the filtered law before {@link begin} and the smoothed one after {@link end}. */
  constructor(mixture: RegimeMixture, size: number, regimes: number) {
    this.#tilt = new Tilt(size);
    this.#mixture = mixture;
    this.centre = new Float64Array(size);
    this.#members = Array.from({ length: regimes }, () => []);
    this.#largest = new Float64Array(regimes);
  }

  begin(): void {
    const size = this.centre.length;
    const { count, regimes, logWeights } = this.#mixture;
    for (const members of this.#members) members.length = 0;
    let heaviest = 0;
    for (let k = 0; k < count; k++) {
      const term = (this.#terms[k] ??= createTerm(size));
      term.weight = 0;
      if (logWeights[k] === -Infinity) continue;
      if (logWeights[k] > logWeights[heaviest]) heaviest = k;
      this.#members[regimes[k]].push(k);
      this.#mixture.read(term.filtered, k);
      term.root = pivotedRoot(term.filtered.covariance, size);
      term.sums.mean.fill(0);
      term.sums.covariance.fill(0);
    }
    this.centre.set(this.#terms[heaviest].filtered.mean);
    this.#logUnit = -Infinity;
  }

  /** Multiplies the terms of one regime by a potential, and returns the log of their total mass. */
  weigh(regime: number, potential: GaussianPotential): number {
    const tilt = this.#tilt;
    const { logWeights } = this.#mixture;
    let largest = -Infinity;
    let total = 0;
    for (const k of this.#members[regime]) {
      const term = this.#terms[k];
      const logMass = (term.logMass = logWeights[k] + tilt.overlap(potential, term.filtered.mean, term.root));
      if (logMass <= largest - NEGLIGIBLE) continue;
      tilt.product(term.product);
      if (logMass > largest) {
        total = total * Math.exp(largest - logMass) + 1;
        largest = logMass;
      } else total += Math.exp(logMass - largest);
    }
    this.#largest[regime] = largest;
    return largest + Math.log(total);
  }

  /** Adds the products of the last {@link weigh} of a regime to the sums, with their masses times a factor. */
  add(regime: number, logFactor: number): void {
    const largest = this.#largest[regime];
    if (largest + logFactor > this.#logUnit + NEGLIGIBLE) this.#rescale(largest + logFactor);
    const size = this.centre.length;
    for (const k of this.#members[regime]) {
      const term = this.#terms[k];
      if (term.logMass <= largest - NEGLIGIBLE) continue;
      const { product, sums } = term;
      const weight = Math.exp(term.logMass + logFactor - this.#logUnit);
      term.weight += weight;
      for (let i = 0; i < size; i++) {
        const shift = product.mean[i];
        sums.mean[i] += weight * shift;
        for (let j = 0, at = i * size; j <= i; j++, at++) {
          sums.covariance[at] += weight * (product.covariance[at] + shift * product.mean[j]);
        }
      }
    }
  }

  /** Gives each term of the mixture its weight and moments given all the data. */
  end(): void {
    const size = this.centre.length;
    const mixture = this.#mixture;
    for (let k = 0; k < mixture.count; k++) {
      const { filtered, product, sums, weight } = this.#terms[k];
      mixture.logWeights[k] = Math.log(weight);
      if (weight === 0) continue;
      for (let i = 0; i < size; i++) {
        const shift = (sums.mean[i] /= weight);
        product.mean[i] = filtered.mean[i] + shift;
        for (let j = 0; j <= i; j++) {
          product.covariance[i * size + j] = product.covariance[j * size + i] =
            sums.covariance[i * size + j] / weight - shift * sums.mean[j];
        }
      }
      mixture.write(k, product);
    }
    mixture.normalize();
  }

  #rescale(logUnit: number): void {
    const factor = Math.exp(this.#logUnit - logUnit);
    this.#logUnit = logUnit;
    for (let k = 0; k < this.#mixture.count; k++) {
      const term = this.#terms[k];
      if (term.weight === 0) continue;
      term.weight *= factor;
      for (const sums of [term.sums.mean, term.sums.covariance])
        for (let at = 0; at < sums.length; at++) sums[at] *= factor;
    }
  }
}

function createTerm(size: number): Term {
  const [filtered, product, sums] = [0, 1, 2].map(() => ({
    mean: new Float64Array(size),
    covariance: new Float64Array(size * size),
  }));
  return { filtered, root: new Float64Array(0), product, logMass: -Infinity, weight: 0, sums };
}
