import type { Random } from "@seqbayes/distributions";
import type {
  Cloud,
  Marginal,
  Model,
  MovableStep,
  Outcome,
  Row,
  Snapshot,
  Series,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import {
  checkSameConditions,
  checkSameRecipe,
  recipeDigest,
  createStep,
  createSummary,
  impossibleWarning,
  NumericalError,
  openSnapshot,
  readRow,
  sealSnapshot,
  toMarginals,
} from "@seqbayes/models";

/** What a filter knows after one row. */
export interface Estimate {
  /** The row's number, from 0. */
  readonly time: number;
  /** Of all rows so far. */
  readonly logLikelihood: number;
  /** By component name. Empty when no state could explain a row. */
  readonly states: Readonly<Record<string, Marginal>>;
  /** The first row that no state could explain. */
  readonly impossibleAt?: number;
}

/** The options of going on from a snapshot. */
export interface RestoreOptions {
  /**
   * Vouches that the model is the one that wrote the snapshot, although it was written or built in another way.
   * Its names and parameters must still match. Default: false.
   */
  readonly sameModel?: boolean;
}

/**
 * A filter that takes one row at a time, in memory that does not grow. Every filter is one, and a batch call
 * is a loop over it.
 *
 * To write your own, supply {@link absorb}, {@link summarize}, {@link drawStates}, {@link saveState} and
 * {@link loadState}.
 */
export abstract class OnlineFilter {
  /** The log density of the rows so far. */
  logLikelihood = 0;
  /** How many rows it has taken. */
  rows = 0;
  /** The first row that no state could explain. From there on, rows are counted and nothing else. */
  impossibleAt: number | undefined = undefined;
  /** The method's own figures for the newest row. A subclass sets all its keys in its constructor. */
  readonly diagnostics: Record<string, number> = {};
  /** Whether {@link summarize} writes Monte Carlo standard errors. */
  withErrors = false;
  /** Warnings about how the filter was set up, which {@link outcome} repeats. */
  readonly notices: string[] = [];
  readonly #step: MovableStep;
  #model: Model;

  protected constructor(
    /** The id in the method index. */
    readonly method: string,
    model: Model,
    /** The options, defaults filled in, with which `createFilter` makes this filter again. Not the seed. */
    protected readonly settings: Stored = {},
  ) {
    this.#step = createStep(model);
    this.#model = model;
  }

  get model(): Model {
    return this.#model;
  }

  /** For a filter that can change its parameters on the way. The layout must stay the same. */
  protected replaceModel(model: Model): void {
    this.#model = model;
  }

  /**
   * Moves to the row of `step` and conditions on its observation.
   * @returns the log density of that observation given the earlier ones, or -Infinity.
   */
  protected abstract absorb(step: Step): number;

  /** Writes the marginals of the state at the newest row. */
  abstract summarize(out: Summary): void;

  /** Fills a cloud with equally weighted draws of the state at the newest row. */
  abstract drawStates(out: Cloud, random: Random): void;

  /** Everything that changes from row to row, as copies. */
  protected abstract saveState(): Stored;

  /** Copies back what {@link saveState} gave, after which the filter must go on bit for bit. */
  protected abstract loadState(state: Stored): void;

  /** What a result reports of the run so far. A subclass adds its seed and its warnings. */
  outcome(): Outcome {
    const { method, logLikelihood, impossibleAt } = this;
    const outcome = { method, logLikelihood, params: this.model.params };
    if (impossibleAt === undefined) return { ...outcome, warnings: [...this.notices] };
    return { ...outcome, impossibleAt, warnings: [...this.notices, impossibleWarning(impossibleAt)] };
  }

  /**
   * Takes the next row, and gives the law of the state there. Pass `null` for a row with no observation.
   * @throws DataError for a bad row, which leaves the filter as it was.
   */
  update(row: Row): Estimate {
    const step = this.#step;
    readRow(step.observation, step.input, this.model, row, this.rows);
    step.time = this.rows;
    this.advance(step);
    return this.estimate();
  }

  /** The law of the state at the next row, before its observation. The filter stays as it is. */
  predict(inputs: Readonly<Record<string, unknown>> = {}): Estimate {
    const unobserved = Object.fromEntries(this.model.observations.map(({ name }) => [name, null]));
    const rewind = this.mark();
    try {
      return this.update({ ...inputs, ...unobserved });
    } finally {
      rewind();
    }
  }

  /** The law of the state at the newest row. */
  estimate(): Estimate {
    const { model, logLikelihood, impossibleAt } = this;
    const time = this.rows - 1;
    if (impossibleAt !== undefined) return { time, logLikelihood, states: {}, impossibleAt };
    if (time < 0) return this.predict();
    const summary = createSummary(model.states, this.withErrors);
    this.summarize(summary);
    return { time, logLikelihood, states: toMarginals(model.states, summary) };
  }

  /** {@link update} for a checked row, with no summary: the inner step of batch calls and of other methods. */
  advance(step: Step): void {
    if (this.impossibleAt === undefined) {
      const increment = this.absorb(step);
      if (!(increment < Infinity)) {
        throw new NumericalError(`${this.method}: the log density of row ${step.time} is ${increment}`);
      }
      this.logLikelihood += increment;
      if (increment === -Infinity) this.impossibleAt = step.time;
    }
    const previous = this.#step.previousObservation;
    for (let k = 0; k < previous.length; k++) previous[k] = step.observation[k];
    this.rows++;
  }

  /**
   * For a filter whose rows cost less than the calls around them: takes any number of the next rows before `end`,
   * with the very numbers of {@link advance}, and returns how many. The row after them must go to `advance`.
   */
  advanceRows?(series: Series, end: number): number;

  /** The observation of the newest row, which a forecast feeds back to a model that reads it. */
  lastObservation(): Float64Array {
    return this.#step.previousObservation.slice();
  }

  /** Marks the present state, and gives a function that returns the filter to it, as often as it is called. */
  mark(): () => void {
    const saved = this.#save();
    return () => this.#load(saved);
  }

  /** The filter's whole state, as versioned JSON. */
  snapshot(): Snapshot {
    const { method, settings, model } = this;
    const recipe = recipeDigest(model);
    return sealSnapshot("filter", {
      method,
      settings,
      model: this.#describeModel(),
      recipe,
      ...this.#save(),
    });
  }

  /**
   * Goes on from a snapshot, given as the object or its JSON text, bit for bit.
   * @throws SnapshotError when it is damaged, or comes from another method, model or settings.
   */
  restore(snapshot: Snapshot | string, { sameModel = false }: RestoreOptions = {}): this {
    const saved = openSnapshot("filter", snapshot);
    checkSameConditions("method", { method: saved.method }, { method: this.method });
    checkSameConditions("model", saved.model as Stored, this.#describeModel());
    if (!sameModel) checkSameRecipe(saved.recipe, this.model);
    checkSameConditions("setting", saved.settings as Stored, this.settings);
    this.#load(saved);
    return this;
  }

  #describeModel(): Stored {
    const { states, observations, inputs, params } = this.model;
    return {
      states: states.map(({ name }) => name),
      observations: observations.map(({ name }) => name),
      inputs,
      ...Object.fromEntries(Object.entries(params).map(([name, value]) => [`parameter ${name}`, value])),
    };
  }

  #save(): Stored {
    const { rows, logLikelihood, impossibleAt } = this;
    const previousObservation = this.#step.previousObservation.slice();
    const diagnostics = { ...this.diagnostics };
    return { rows, logLikelihood, impossibleAt, previousObservation, diagnostics, state: this.saveState() };
  }

  #load(saved: Stored): void {
    this.loadState(saved.state as Stored);
    this.rows = saved.rows as number;
    this.logLikelihood = saved.logLikelihood as number;
    this.impossibleAt = saved.impossibleAt as number | undefined;
    this.#step.previousObservation.set(saved.previousObservation as Float64Array);
    Object.assign(this.diagnostics, saved.diagnostics);
  }
}
