import { dot } from "@seqbayes/linalg";
import { OptionError, type Step, type Stored } from "@seqbayes/models";
import type { ParticleFilter } from "../particle/index.js";
import type { ErrorEstimator } from "./api.js";

/** The families that descend from the particles of one row. */
type Generation = {
  readonly time: number;
  /** Each present particle's ancestor in that row. */
  labels: Int32Array;
  /** What each family has added to the error of the log-likelihood: its weight less its head count, over the rows. */
  readonly influence: Float64Array;
};

/** The most particles that the kept generations may hold together. */
const KEPT_LIMIT = 50_000_000;
/** With fewer effective families than this, a sum of their squares says little. */
const FEW = 5;

/**
 * Variances from the family tree. Families that descend from different particles of an earlier row are nearly
 * independent, so a variance is the sum of their squared totals (Chan and Lai, "A general theory of particle
 * filters in hidden Markov models and some applications", 2013). Olsson and Douc, "Numerically stable online
 * estimation of variance in particle filters", 2019, keep that row recent, before the families die out.
 *
 * The log-likelihood is a sum of one error per row. Each row adds its own variance and twice its covariance with
 * the rows since the ancestors, both from the same families, so the estimate gains precision with the length.
 */
export class Genealogy implements ErrorEstimator {
  readonly diagnostics = { lineages: NaN };
  /** Oldest first. The oldest is the one in use. */
  #generations: Generation[] = [];
  /** A generation is used once it is this old. */
  readonly #lag: number;
  /** Rows between kept generations. */
  readonly #spacing: number;
  readonly #automatic: boolean;
  readonly #totals: Float64Array;
  #spare: Int32Array;
  /** The chance that two particles drawn by weight belong to different families. */
  #apart = 0;
  #tally = { rows: 0, variance: 0, thinRows: 0 };
  /** For each component, a count and a sum of contrasts between its variances at the longest lag and a third of it. */
  #memory: [count: number, sum: number][] = [];

  constructor(
    readonly method: "var-lag" | "var-cle" | "var-gt",
    readonly count: number,
    lag?: number,
  ) {
    this.#automatic = method === "var-lag" && lag === undefined;
    if (this.#automatic) {
      this.#spacing = Math.ceil(Math.sqrt(count) / 3);
      this.#lag = 2 * this.#spacing;
    } else [this.#spacing, this.#lag] = lag === undefined ? [Infinity, Infinity] : [1, lag];
    if (lag !== undefined && lag * count > KEPT_LIMIT) {
      throw new OptionError(
        `lag × particles is ${lag * count}, above the limit of ${KEPT_LIMIT}; leave lag out, or use var-cle`,
      );
    }
    this.#totals = new Float64Array(count);
    this.#spare = new Int32Array(count);
  }

  advance({ ancestors, current: { weights } }: ParticleFilter, { time }: Step): void {
    this.#descend(ancestors, time);
    const together = this.#squaredTotals(weights);
    this.diagnostics.lineages = 1 / together;
    this.#apart = together > 1 - 1e-10 ? 0 : 1 - together;
    this.#tally.rows++;
    if (together * FEW > 1) this.#tally.thinRows++;

    const even = 1 / this.count;
    const oldest = this.#generations[0].influence;
    const before = dot(oldest, oldest);
    for (const { labels, influence } of this.#generations)
      for (let i = 0; i < labels.length; i++) influence[labels[i]] += weights[i] - even;
    this.#tally.variance += (dot(oldest, oldest) - before) * this.#correction();
  }

  meanVariance(terms: Float64Array, component: number): number {
    const memory = (this.#memory[component] ??= [0, 0]);
    if (this.#apart === 0) return NaN;
    const variance = this.#squaredTotals(terms) * this.#correction();
    const { rows } = this.#tally;
    if (this.#automatic && rows > this.#lag && rows % this.#spacing === 0 && variance > 0) {
      const recent = this.#squaredTotals(terms, 2);
      memory[0]++;
      memory[1] += (variance - recent) / (variance + recent);
    }
    return variance;
  }

  logLikelihoodVariance(): number {
    if (this.method !== "var-lag" && this.#apart === 0) return NaN;
    // Lee and Whiteley's factor times `apart` estimates (likelihood / its estimate)².
    return this.method === "var-gt" ? -Math.log(this.#correction() * this.#apart) : this.#tally.variance;
  }

  warnings(): string[] {
    const { rows, thinRows } = this.#tally;
    // The contrast is 0 for a filter that forgets at once and ½ for one that never does, with an sd near 0.2.
    if (this.#memory.some(([count, sum]) => sum / count > 0.25 + 0.4 / Math.sqrt(count))) {
      return [
        `The filter remembers for longer than the lag of about ${this.#lag + this.#spacing} rows, so the standard ` +
          "errors are too small. Use more particles, or set a longer lag.",
      ];
    }
    if (thinRows <= rows / 10) return [];
    const other = this.method !== "var-lag" ? " or var-lag" : this.#automatic ? "" : " or a shorter lag";
    return [
      `At ${thinRows} of ${rows} rows the standard errors rest on fewer than ${FEW} lineages, and tend to be too ` +
        `small. Use more particles${other}.`,
    ];
  }

  save(): Stored {
    const [generations, memory] = [this.#generations.map(copy), this.#memory.map((pair) => [...pair])];
    return { generations, memory, apart: this.#apart, tally: { ...this.#tally } };
  }

  load(state: Stored): void {
    this.#generations = (state.generations as Generation[]).map(copy);
    this.#memory = (state.memory as number[][]).map(([count, sum]) => [count, sum]);
    this.#apart = state.apart as number;
    Object.assign(this.#tally, state.tally);
  }

  /** Hands the labels down to the new row, retires the oldest generation if the next can serve, and starts one if due. */
  #descend(ancestors: Int32Array, time: number): void {
    const generations = this.#generations;
    for (const generation of generations) {
      const [labels, next] = [generation.labels, this.#spare];
      for (let i = 0; i < next.length; i++) next[i] = labels[ancestors[i]];
      generation.labels = next;
      this.#spare = labels;
    }
    const retired = time - (generations[1]?.time ?? time) >= this.#lag ? generations.shift() : undefined;
    if (time % this.#spacing !== 0) return;
    const labels = retired?.labels ?? new Int32Array(this.count);
    for (let i = 0; i < labels.length; i++) labels[i] = i;
    generations.push({ time, labels, influence: retired?.influence.fill(0) ?? new Float64Array(this.count) });
  }

  /** The sum over the families of a generation of their squared totals. */
  #squaredTotals(values: Float64Array, generation = 0): number {
    const [totals, { labels }] = [this.#totals.fill(0), this.#generations[generation]];
    for (let i = 0; i < labels.length; i++) totals[labels[i]] += values[i];
    return dot(totals, totals);
  }

  /** Totals that are centred on their own mean are too small, as in any sample variance. */
  #correction(): number {
    if (this.method === "var-gt") return (this.count / (this.count - 1)) ** this.#tally.rows;
    // The cap keeps one row of collapsed weights from swamping the log-likelihood's sum.
    return this.#automatic ? 1 / Math.max(this.#apart, 0.5) : 1;
  }
}

function copy({ time, labels, influence }: Generation): Generation {
  return { time, labels: labels.slice(), influence: influence.slice() };
}
