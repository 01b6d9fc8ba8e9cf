import type { Stored } from "@seqbayes/models";
import { matchedPrecision, type PrecisionRule } from "../dirichlet/project.js";

/** A topic with less of a token than this is left alone. */
export const NEGLIGIBLE = 1e-12;
const SCALE_LIMIT = 1e50;
/** Keeps every word possible in every topic, however long the stream. */
const SMALLEST = 1e-100;

/**
 * One Dirichlet law over the words for each topic. A projection scales a whole law and adds to one word, so
 * each is kept as a scalar times a vector, and a token costs O(topics) whatever the size of the vocabulary.
 */
export class WordTable {
  readonly #topics: number;
  readonly #pooled: boolean;
  /** Word by word, so that a token reads one run. */
  readonly #entries: Float64Array;
  readonly #scales: Float64Array;
  readonly #totals: Float64Array;
  /** Σ_w β_w (B - β_w), where B is the total: all that the pooled rule needs of the other words. */
  readonly #products: Float64Array;

  /** Takes over `entries`, the concentration of word w in topic t at w × topics + t. */
  constructor(entries: Float64Array, topics: number, rule: PrecisionRule) {
    this.#topics = topics;
    this.#pooled = rule === "pooled";
    this.#entries = entries;
    this.#scales = new Float64Array(topics).fill(1);
    this.#totals = new Float64Array(topics);
    this.#products = new Float64Array(topics);
    for (let t = 0; t < topics; t++) this.#fold(t);
  }

  /** Writes the expected probability of the word in each topic. */
  probabilities(out: Float64Array, word: number): void {
    const entries = this.#entries;
    const scales = this.#scales;
    const totals = this.#totals;
    const start = word * this.#topics;
    for (let t = 0; t < out.length; t++) out[t] = (entries[start + t] * scales[t]) / totals[t];
  }

  /** The concentration of every word in one topic. */
  concentration(topic: number): Float64Array {
    const out = new Float64Array(this.#entries.length / this.#topics);
    for (let w = 0; w < out.length; w++)
      out[w] = this.#entries[w * this.#topics + topic] * this.#scales[topic];
    return out;
  }

  /** Projects each topic's law, given the probability that the token came from it. */
  update(word: number, responsibilities: Float64Array): void {
    const entries = this.#entries;
    const scales = this.#scales;
    const start = word * this.#topics;
    for (let t = 0; t < responsibilities.length; t++) {
      if (responsibilities[t] < NEGLIGIBLE) continue;
      const gate = Math.min(responsibilities[t], 1);
      const total = this.#totals[t];
      const rest = Math.max(total - entries[start + t] * scales[t], 0);
      const precision = this.#precision(t, word, gate, rest);
      const unit = precision / (total * (total + 1));
      const added = unit * gate * total;
      const kept = unit * (total + 1 - gate);
      scales[t] *= kept;
      entries[start + t] += added / scales[t];
      this.#totals[t] = precision;
      this.#products[t] = kept * (kept * this.#products[t] + 2 * added * rest);
      if (scales[t] > SCALE_LIMIT || scales[t] * SCALE_LIMIT < 1) this.#fold(t);
    }
  }

  save(): Stored {
    return { entries: this.#entries, scales: this.#scales, totals: this.#totals, products: this.#products };
  }

  load(saved: Stored): void {
    this.#entries.set(saved.entries as Float64Array);
    this.#scales.set(saved.scales as Float64Array);
    this.#totals.set(saved.totals as Float64Array);
    this.#products.set(saved.products as Float64Array);
  }

  #precision(topic: number, word: number, gate: number, rest: number): number {
    const total = this.#totals[topic];
    if (this.#pooled) {
      const products = this.#products[topic];
      return matchedPrecision(total, gate, products, 2 * rest, 0, Math.max(2 * rest * total - products, 0));
    }
    const first = this.#entries[topic] * this.#scales[topic];
    const others = Math.max(total - first, 0);
    const crossing = word === 0 ? others : first;
    return matchedPrecision(total, gate, first * others, crossing, 0, crossing * crossing);
  }

  /** Multiplies the scalar back in, and sums the topic afresh. */
  #fold(topic: number): void {
    const entries = this.#entries;
    let total = 0;
    let product = 0;
    for (let i = topic; i < entries.length; i += this.#topics) {
      entries[i] = Math.max(entries[i] * this.#scales[topic], SMALLEST);
      product += 2 * entries[i] * total;
      total += entries[i];
    }
    this.#scales[topic] = 1;
    this.#totals[topic] = total;
    this.#products[topic] = product;
  }
}
