import type { RestoreOptions } from "@seqbayes/filters";
import type {
  FixedOptions,
  Model,
  MovableStep,
  Outcome,
  Params,
  Row,
  Snapshot,
  Step,
  Stored,
} from "@seqbayes/models";
import {
  checkSameConditions,
  checkSameRecipe,
  createStep,
  flattenParams,
  impossibleWarning,
  openSnapshot,
  OptionError,
  paramSpace,
  readRow,
  recipeDigest,
  sealSnapshot,
  trueOrFalse,
  unflattenParams,
  wholeNumber,
} from "@seqbayes/models";
import { RecentAverage } from "./recent-average.js";

/** The options of every streaming learner. */
export interface CommonLearnerOptions extends FixedOptions {
  /** How many rows to take before the parameters first move. Default: 60 for EM, and 10 for the others. */
  readonly warmup?: number;
  /** Whether `params` is an average of the last half to three quarters of the iterates. Default: true. */
  readonly average?: boolean;
  /** Step n shrinks as n to the power `-stepDecay`. Above 1/2 the estimates settle. Default: 0.6. */
  readonly stepDecay?: number;
}

/** The names of {@link CommonLearnerOptions}. */
export const LEARNER_OPTIONS = ["fixed", "warmup", "average", "stepDecay"] as const;

/** What a learner knows after one row. */
export interface LearnerEstimate {
  /** How many rows it has taken. */
  readonly rows: number;
  readonly params: Params;
  /** The sum of each row's log density given the earlier ones, under the iterate of that moment. */
  readonly logLikelihood: number;
  /** The first row that no state could explain. */
  readonly impossibleAt?: number;
}

/** Learns a model's parameters from one row at a time, in memory that does not grow. */
export abstract class OnlineLearner<Fitted extends Model = Model> {
  /** How many rows it has taken, over all sequences. */
  rows = 0;
  /** The sum of each row's log density given the earlier ones, under the iterate of that moment. */
  logLikelihood = 0;
  /** The first row that no state could explain. From there on, rows are counted and nothing else. */
  impossibleAt: number | undefined = undefined;
  /** The model at the newest iterate, under which the next row is filtered. */
  current: Fitted;
  /** How many numbers are free to vary. */
  readonly freeParameters: number;
  /** Warnings about how the learner was set up, which {@link outcome} repeats. */
  readonly notices: string[] = [];
  protected readonly fixed: readonly string[];
  protected readonly warmup: number;
  /** The options, defaults filled in, that a snapshot must share. A subclass adds its own. */
  protected readonly settings: Record<string, Stored[string]>;
  readonly #start: Fitted;
  readonly #step: MovableStep;
  readonly #iterates: RecentAverage;
  readonly #averages: boolean;

  protected constructor(
    /** The id in the method index. */
    readonly method: string,
    model: Fitted,
    { fixed = [], warmup, average = true }: CommonLearnerOptions,
    defaultWarmUp: number,
    iterateSize = flattenParams(model.declarations, model.params).length,
  ) {
    this.freeParameters = paramSpace(model, { fixed }).size;
    if (this.freeParameters === 0)
      throw new OptionError(
        `${method} has nothing to learn: the model has no parameter that is free to vary`,
      );
    trueOrFalse("average", average);
    this.current = this.#start = model;
    this.fixed = [...fixed];
    this.warmup = wholeNumber("warmup", warmup ?? defaultWarmUp, 0);
    this.settings = { fixed: fixed.toSorted(), warmup: this.warmup, average };
    this.#averages = average;
    this.#step = createStep(model);
    this.#iterates = new RecentAverage(iterateSize);
  }

  /** Filters the row under {@link current}, and returns its log density given the earlier ones, or -Infinity. */
  protected abstract absorb(step: Step): number;

  /** The model at the next iterate, or undefined if the row just absorbed has nothing to teach. */
  protected abstract improve(step: Step): Fitted | undefined;

  /** Everything else that changes from row to row, as copies. */
  protected abstract saveState(): Stored;

  /** Copies back what {@link saveState} gave, once {@link current} is restored. */
  protected abstract loadState(state: Stored): void;

  /** What to average after each step. Every support is convex, so an average of the parameters stays inside. */
  protected iterate(): Float64Array {
    return flattenParams(this.current.declarations, this.current.params);
  }

  /** The estimate that an average of {@link iterate} stands for. */
  protected paramsFrom(average: Float64Array): Params {
    return unflattenParams(this.current.declarations, average);
  }

  /** The estimate: the average of the iterates, unless `average` is false. */
  get params(): Params {
    if (!this.#averages || this.#iterates.count === 0) return this.current.params;
    return this.paramsFrom(this.#iterates.mean);
  }

  /** The model at {@link params}. */
  get model(): Fitted {
    return this.current.withParams(this.params);
  }

  /**
   * Takes the next row. Pass `null` for a row with no observation.
   * @throws DataError for a bad row, which leaves the learner as it was.
   */
  update(row: Row): LearnerEstimate {
    const step = this.#step;
    readRow(step.observation, step.input, this.current, row, step.time);
    this.advance(step);
    const { rows, params, logLikelihood, impossibleAt } = this;
    return { rows, params, logLikelihood, ...(impossibleAt !== undefined && { impossibleAt }) };
  }

  /** {@link update} for a checked row, with no summary. A step at time 0 begins a new sequence. */
  advance(step: Step): void {
    if (this.impossibleAt === undefined) {
      const increment = this.absorb(step);
      this.logLikelihood += increment;
      if (increment === -Infinity) this.impossibleAt = step.time;
      else if (this.rows >= this.warmup) this.#accept(this.improve(step));
    }
    this.#step.previousObservation.set(step.observation);
    this.#step.time = step.time + 1;
    this.rows++;
  }

  /** What a result reports of the run so far. A subclass adds its seed and its warnings. */
  outcome(): Outcome {
    const { method, logLikelihood, params, impossibleAt } = this;
    const warnings = [...this.notices];
    if (impossibleAt !== undefined) warnings.push(impossibleWarning(impossibleAt));
    else if (this.#iterates.count === 0) {
      warnings.push(
        `The parameters are still those of the start. They move after a warm-up of ${this.warmup} rows, once the data identify the state.`,
      );
    }
    return { method, logLikelihood, params, warnings, ...(impossibleAt !== undefined && { impossibleAt }) };
  }

  /** The learner's whole state, as versioned JSON. */
  snapshot(): Snapshot {
    const { method, settings, rows, logLikelihood, impossibleAt } = this;
    const { time, previousObservation } = this.#step;
    return sealSnapshot("learner", {
      ...{ method, settings, rows, logLikelihood, impossibleAt, time, previousObservation },
      model: this.#describeModel(),
      recipe: recipeDigest(this.#start),
      params: this.current.params,
      iterates: this.#iterates.save(),
      state: this.saveState(),
    });
  }

  /**
   * Goes on from a snapshot, given as the object or its JSON text, bit for bit. Make the learner as the first
   * one was made: from the model at its starting parameters, with the same options but for the seed.
   * @throws SnapshotError when it is damaged, or comes from another method, model or settings.
   */
  restore(snapshot: Snapshot | string, { sameModel = false }: RestoreOptions = {}): this {
    const saved = openSnapshot("learner", snapshot);
    checkSameConditions("method", { method: saved.method }, { method: this.method });
    checkSameConditions("model", saved.model as Stored, this.#describeModel());
    if (!sameModel) checkSameRecipe(saved.recipe, this.#start);
    checkSameConditions("setting", saved.settings as Stored, this.settings);
    this.current = this.#start.withParams(saved.params as Params);
    this.rows = saved.rows as number;
    this.logLikelihood = saved.logLikelihood as number;
    this.impossibleAt = saved.impossibleAt as number | undefined;
    this.#step.time = saved.time as number;
    this.#step.previousObservation.set(saved.previousObservation as Float64Array);
    this.#iterates.load(saved.iterates as Stored);
    this.loadState(saved.state as Stored);
    return this;
  }

  #accept(model: Fitted | undefined): void {
    if (model === undefined) return;
    this.current = model;
    this.#iterates.add(this.iterate());
  }

  #describeModel(): Stored {
    const { states, observations, inputs, params } = this.#start;
    const starts = Object.entries(params).map(([name, value]) => [`the start of ${name}`, value]);
    const names = [...states, ...observations].map(({ name }) => name);
    return { names: [...names, ...inputs], ...Object.fromEntries(starts) };
  }
}
