import {
  checkOptionNames,
  checkSameRecipe,
  createStep,
  type Data,
  DataError,
  type FiniteStructure,
  ModelError,
  type ModelOffering,
  type MovableStep,
  need,
  openSnapshot,
  OptionError,
  readRow,
  readSeries,
  recipeDigest,
  type Row,
  sealSnapshot,
  showValue,
  type Snapshot,
  SnapshotError,
  stepsOf,
} from "@seqbayes/models";
import { projectDirichlet } from "../dirichlet/project.js";
import { readNumbers } from "../core/read-numbers.js";
import { type DirichletSummary, summarizeDirichlet } from "../dirichlet/summary.js";
import { TransferStep } from "./transfer-step.js";

/** The options of a {@link TransferLearner}. */
export interface TransferOptions {
  /** The concentration of the Dirichlet prior on the weights of the sources' transitions. Default: 1 for each. */
  readonly transitionPrior?: ArrayLike<number>;
  /** Likewise for their emissions. */
  readonly emissionPrior?: ArrayLike<number>;
}

/** What is known of the state at one row, given the rows up to it. */
export interface TransferLabel {
  /** The most probable state. */
  readonly state: number;
  readonly probabilities: Float64Array;
  /** The log predictive density of the row. */
  readonly logDensity: number;
}

/**
 * Labels a new individual's sequence with the models of others, and no label of its own (`bmm-transfer`). Its
 * transitions and its emissions are each a blend of the sources', whose weights are learned as the rows come.
 * Jaini et al., "Online Bayesian Transfer Learning for Sequential Data Modeling", 2017.
 *
 * @example
 * ```ts
 * import { gaussianHmm } from "@seqbayes/models";
 * import { TransferLearner } from "@seqbayes/moment-matching";
 *
 * const sources = [[0, 3], [2, 5]].map((mean) => gaussianHmm({ mean, sd: [1, 1] }));
 * const learner = new TransferLearner(sources);
 * [5.2, 4.9, 5.5, 2.1, 1.8].map((value) => learner.update(value).state);
 * learner.weights().emission.mean;
 * ```
 */
export class TransferLearner {
  /** The number of rows so far. */
  rows = 0;
  /** The sum of the log predictive densities of the rows so far. */
  logLikelihood = 0;
  readonly #sources: readonly ModelOffering<"finite">[];
  readonly #filter: TransferStep;
  readonly #transition: Float64Array;
  readonly #emission: Float64Array;
  readonly #belief: Float64Array;
  readonly #step: MovableStep;

  /** @param sources Finite models that read the same data, and whose states mean the same. */
  constructor(sources: readonly ModelOffering<"finite">[], options: TransferOptions = {}) {
    checkOptionNames("TransferLearner", options, ["transitionPrior", "emissionPrior"]);
    this.#filter = new TransferStep(readChains(sources));
    this.#sources = [...sources];
    const prior = (name: keyof TransferOptions): Float64Array =>
      readNumbers(name, options[name] ?? sources.map(() => 1), "positive", sources.length, OptionError);
    this.#transition = prior("transitionPrior");
    this.#emission = prior("emissionPrior");
    this.#belief = this.#filter.probabilities.slice();
    this.#step = createStep(sources[0]);
  }

  /**
   * Goes on from a snapshot, which does not hold the sources: give the same ones, in the same order.
   * @param options `sameModel` vouches for sources that were built another way.
   */
  static restore(
    sources: readonly ModelOffering<"finite">[],
    snapshot: Snapshot | string,
    options: { readonly sameModel?: boolean } = {},
  ): TransferLearner {
    checkOptionNames("TransferLearner.restore", options, ["sameModel"]);
    const saved = openSnapshot("transfer-learner", snapshot);
    const learner = new TransferLearner(sources);
    const recipes = saved.recipes as (string | null)[];
    const params = saved.params as string[];
    if (params.length !== sources.length || (saved.belief as Float64Array).length !== learner.#belief.length)
      throw new SnapshotError("the snapshot was saved with another number of sources or of states");
    sources.forEach((source, s) => {
      if (options.sameModel) return;
      if (params[s] !== paramDigest(source))
        throw new SnapshotError(`source ${s} has other parameters than when the snapshot was saved`);
      checkSameRecipe(recipes[s] ?? undefined, source);
    });
    learner.#transition.set(saved.transition as Float64Array);
    learner.#emission.set(saved.emission as Float64Array);
    learner.#belief.set(saved.belief as Float64Array);
    learner.#step.previousObservation.set(saved.previous as Float64Array);
    learner.#step.time = saved.time as number;
    learner.rows = saved.count as number;
    learner.logLikelihood = saved.logLikelihood as number;
    return learner;
  }

  /**
   * Labels the next row, and learns from it.
   * @throws DataError for a bad row, or one that no source can give. The learner is then as it was.
   */
  update(row: Row): TransferLabel {
    const [filter, step] = [this.#filter, this.#step];
    const label = this.#labelOf(this.logPredictive(row), this.rows);
    projectDirichlet(this.#transition, filter.moved);
    projectDirichlet(this.#emission, filter.emitted);
    this.#belief.set(filter.probabilities);
    step.previousObservation.set(step.observation);
    step.time++;
    this.rows++;
    this.logLikelihood += label.logDensity;
    return label;
  }

  /** Makes the next row the first of a new sequence from the same individual. The weights stay. */
  endSequence(): void {
    this.#step.time = 0;
    this.#step.previousObservation.set(createStep(this.#sources[0]).previousObservation);
  }

  /** The log density that the next row is this one. */
  logPredictive(row: Row): number {
    const step = this.#step;
    readRow(step.observation, step.input, this.#sources[0], row, this.rows);
    return this.#filter.weigh(this.#belief, this.#transition, this.#emission, step);
  }

  /** Filters a whole sequence with the weights held at their means: the paper's offline mode. It learns nothing. */
  label(data: Data): TransferLabel[] {
    const series = readSeries(this.#sources[0], data);
    const stepAt = stepsOf(this.#sources[0], series);
    let belief = this.#belief;
    return Array.from({ length: series.length }, (_, time) => {
      const label = this.#labelOf(
        this.#filter.weigh(belief, this.#transition, this.#emission, stepAt(time)),
        time,
      );
      belief = label.probabilities;
      return label;
    });
  }

  /** How much each source counts. Transitions are learned far more slowly than emissions. */
  weights(): { transition: DirichletSummary; emission: DirichletSummary } {
    return { transition: summarizeDirichlet(this.#transition), emission: summarizeDirichlet(this.#emission) };
  }

  snapshot(): Snapshot {
    return sealSnapshot("transfer-learner", {
      recipes: this.#sources.map((source) => recipeDigest(source) ?? null),
      params: this.#sources.map(paramDigest),
      transition: this.#transition,
      emission: this.#emission,
      belief: this.#belief,
      previous: this.#step.previousObservation,
      time: this.#step.time,
      count: this.rows,
      logLikelihood: this.logLikelihood,
    });
  }

  #labelOf(logDensity: number, row: number): TransferLabel {
    if (!(logDensity > -Infinity)) throw new DataError(`no state of any source can give row ${row}`);
    const probabilities = this.#filter.probabilities.slice();
    return { state: probabilities.indexOf(Math.max(...probabilities)), probabilities, logDensity };
  }
}

function paramDigest({ params }: ModelOffering<"finite">): string {
  return sealSnapshot("params", params).checksum;
}

function readChains(sources: readonly ModelOffering<"finite">[]): FiniteStructure[] {
  if (!Array.isArray(sources) || sources.length === 0)
    throw new ModelError(`sources must be a list of one or more models, but is ${showValue(sources)}`);
  const shapeOf = (source: ModelOffering<"finite">): string => {
    const names = [...source.observations.map(({ name }) => name), ...source.inputs];
    return `${need(source, "finite", "bmm-transfer").size} states and reads ${names.join(", ")}`;
  };
  return sources.map((source, s) => {
    const chain = need(source, "finite", "bmm-transfer");
    if (shapeOf(source) !== shapeOf(sources[0]))
      throw new ModelError(`source ${s} has ${shapeOf(source)}, but source 0 has ${shapeOf(sources[0])}`);
    if (chain.readsPrevious)
      throw new ModelError(
        `the observation of source ${s} reads the previous state, which bmm-transfer cannot blend`,
      );
    return chain;
  });
}
