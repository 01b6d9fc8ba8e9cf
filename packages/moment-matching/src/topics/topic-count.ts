import type { Stored } from "@seqbayes/models";

const UNIT = 1e-100;

/**
 * The posterior of the number of topics: entry k is the probability of k + 1. An entry that underflowed could
 * never return, and logarithms would double the cost of a token, so each is a mantissa times UNIT^depth.
 */
export class TopicCount {
  /** Zero where it is below UNIT. */
  readonly probabilities: Float64Array;
  readonly #mantissas: Float64Array;
  readonly #depths: Float64Array;

  /** From the logs of probabilities that sum to 1. */
  constructor(logPrior: Float64Array) {
    const logUnit = Math.log(UNIT);
    this.#depths = logPrior.map((value) =>
      value === -Infinity ? 0 : Math.max(Math.floor(value / logUnit), 0),
    );
    this.#mantissas = logPrior.map((value, k) => Math.exp(value - this.#depths[k] * logUnit));
    this.probabilities = new Float64Array(logPrior.length);
    this.#publish();
  }

  /** Bayes' rule, from the token's likelihood under each count and their mean. */
  update(likelihoods: Float64Array, evidence: number): void {
    const mantissas = this.#mantissas;
    const depths = this.#depths;
    const { probabilities } = this;
    const inverse = 1 / evidence;
    for (let k = 0; k < mantissas.length; k++) {
      let mantissa = mantissas[k] * likelihoods[k] * inverse;
      for (; mantissa < UNIT && mantissa > 0; depths[k]++) mantissa /= UNIT;
      for (; mantissa > 1 && depths[k] > 0; depths[k]--) mantissa *= UNIT;
      mantissas[k] = mantissa;
      probabilities[k] = depths[k] === 0 ? mantissa : 0;
    }
  }

  save(): Stored {
    return { mantissas: this.#mantissas, depths: this.#depths };
  }

  load(saved: Stored): void {
    this.#mantissas.set(saved.mantissas as Float64Array);
    this.#depths.set(saved.depths as Float64Array);
    this.#publish();
  }

  #publish(): void {
    for (let k = 0; k < this.#depths.length; k++)
      this.probabilities[k] = this.#depths[k] === 0 ? this.#mantissas[k] : 0;
  }
}
