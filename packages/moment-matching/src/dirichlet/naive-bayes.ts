import { toRows } from "@seqbayes/linalg";
import {
  type Cell,
  checkOptionNames,
  DataError,
  openSnapshot,
  OptionError,
  sealSnapshot,
  showValue,
  type Snapshot,
} from "@seqbayes/models";
import { projectDirichlet } from "./project.js";
import { isList, readNumbers, readProbabilities, sumOf } from "../core/read-numbers.js";
import { type DirichletSummary, summarizeDirichlet } from "./summary.js";

export interface NaiveBayesOptions {
  /** The concentration of the Dirichlet prior on the shares of the classes. Default 1 for each. */
  readonly prior?: ArrayLike<number>;
}

/**
 * Learns the shares of classes that are never seen, from categorical features whose law in each class is known
 * (`bmm-naive-bayes`): the prevalence of a disease from imperfect tests, for instance. Each observation costs
 * O(classes × features). Duan's thesis (2021, chapter 2) proves the mean consistent for two classes.
 *
 * @example
 * ```ts
 * import { NaiveBayesLearner } from "@seqbayes/moment-matching";
 *
 * const test = [[0.95, 0.05], [0.2, 0.8]]; // P(negative, positive) when healthy, and when ill
 * const learner = new NaiveBayesLearner([test]);
 * for (const result of [0, 0, 1, 0]) learner.update(result);
 * learner.shares().mean;
 * ```
 */
export class NaiveBayesLearner {
  /** The number of observations so far. */
  rows = 0;
  /** The sum of the log predictive probabilities of the observations so far. */
  logLikelihood = 0;
  #tables: Float64Array[][];
  #alpha: Float64Array;
  readonly #responsibilities: Float64Array;

  /** @param features One table for each feature, with a row of the values' probabilities for each class. */
  constructor(features: readonly ArrayLike<ArrayLike<number>>[], options: NaiveBayesOptions = {}) {
    checkOptionNames("NaiveBayesLearner", options, ["prior"]);
    this.#tables = readTables(features);
    const classes = this.#tables[0].length;
    const prior = options.prior ?? new Float64Array(classes).fill(1);
    this.#alpha = readNumbers("prior", prior, "positive", classes, OptionError);
    this.#responsibilities = new Float64Array(classes);
  }

  /** Goes on from a snapshot, given as the object or as its JSON text. */
  static restore(snapshot: Snapshot | string): NaiveBayesLearner {
    const saved = openSnapshot("naive-bayes", snapshot);
    const learner = new NaiveBayesLearner(saved.tables as Float64Array[][], {
      prior: saved.alpha as Float64Array,
    });
    // Reading the tables scales them to sum to 1 again, which may move a last bit.
    learner.#tables = saved.tables as Float64Array[][];
    learner.rows = saved.count as number;
    learner.logLikelihood = saved.logLikelihood as number;
    return learner;
  }

  /**
   * Learns from one value of each feature (NaN or null where missing), and returns their log predictive probability.
   * @throws DataError for values that no class can give. The learner is then as it was.
   */
  update(observation: Cell | ArrayLike<Cell>): number {
    const logEvidence = this.#requirePossible(observation);
    projectDirichlet(this.#alpha, this.#responsibilities);
    this.rows++;
    this.logLikelihood += logEvidence;
    return logEvidence;
  }

  /** The log probability that the next observation is this one. */
  logPredictive(observation: Cell | ArrayLike<Cell>): number {
    return this.#weigh(observation);
  }

  /** The probability of each class, given this observation. */
  classify(observation: Cell | ArrayLike<Cell>): Float64Array {
    this.#requirePossible(observation);
    return this.#responsibilities.slice();
  }

  /** The Dirichlet posterior of the shares of the classes. */
  shares(): DirichletSummary {
    return summarizeDirichlet(this.#alpha);
  }

  snapshot(): Snapshot {
    return sealSnapshot("naive-bayes", {
      tables: this.#tables,
      alpha: this.#alpha,
      count: this.rows,
      logLikelihood: this.logLikelihood,
    });
  }

  #requirePossible(observation: Cell | ArrayLike<Cell>): number {
    const logEvidence = this.#weigh(observation);
    if (logEvidence === -Infinity) throw new DataError(`no class can give observation ${this.rows}`);
    return logEvidence;
  }

  /** Fills the responsibilities, scaled after each feature so that many features cannot underflow. */
  #weigh(observation: Cell | ArrayLike<Cell>): number {
    const weights = this.#responsibilities;
    const values = isList(observation) ? observation : [observation];
    if (values.length !== this.#tables.length) {
      throw new DataError(
        `observation ${this.rows} has ${values.length} values, but there are ${this.#tables.length} features; use NaN for a missing value`,
      );
    }
    weights.set(this.#alpha);
    normalize(weights);
    let logEvidence = 0;
    this.#tables.forEach((table, feature) => {
      const value = values[feature];
      if (value === null || Number.isNaN(value)) return;
      if (typeof value !== "number" || table[0][value] === undefined) {
        throw new DataError(
          `feature ${feature} of observation ${this.rows} is ${showValue(value)}, but must be a whole number from 0 to ${table[0].length - 1}`,
        );
      }
      for (let k = 0; k < weights.length; k++) weights[k] *= table[k][value];
      logEvidence += Math.log(normalize(weights));
    });
    return logEvidence;
  }
}

function normalize(weights: Float64Array): number {
  const total = sumOf(weights);
  if (total > 0) for (let k = 0; k < weights.length; k++) weights[k] /= total;
  return total;
}

function readTables(features: unknown): Float64Array[][] {
  if (!Array.isArray(features) || features.length === 0) {
    throw new OptionError(`features must be a list of tables, but is ${showValue(features)}`);
  }
  const classes = toRows(features[0])?.length;
  return features.map((table, feature) => {
    const rows = toRows(table);
    if (rows === undefined || rows.length < 2 || rows.length !== classes) {
      throw new OptionError(
        `feature ${feature} needs one row for each of two or more classes, as many in every feature, but is ${showValue(table)}`,
      );
    }
    const values = toRows(rows[0])?.length;
    return Array.from(rows, (row, k) =>
      readProbabilities(`the probabilities of feature ${feature} in class ${k}`, row, values, OptionError),
    );
  });
}
