import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import { addScaled, gather, readParticle } from "@seqbayes/linalg";
import type {
  Cloud,
  Model,
  ObservationDensity,
  Outcome,
  ParamsInput,
  Proposal,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import { ModelError, need, resolveRandom, summarizeCloud } from "@seqbayes/models";
import { OnlineFilter } from "../core/index.js";
import { IndexSampler } from "./index-sampler.js";
import { type ParticleOptions, particleSettings } from "./particle-options.js";
import { createResampler, type Resampler } from "./resampling.js";
import { WeightedCloud } from "./weighted-cloud.js";

/** What sets one particle filter apart from the bootstrap filter. */
export interface ParticleVariant {
  /** The id in the method index. */
  readonly method: string;
  /** Gives what moves the particles in place of the transition. Its look-ahead weights, if any, steer selection. */
  readonly proposal?: (model: Model) => Proposal;
  /** The variant's own options, for its snapshots. */
  readonly settings?: Stored;
}

/** Below this effective size, and a tenth of the particles, a row's estimates are not to be trusted. */
const COLLAPSE = 10;

/**
 * The particle loop: select parents, move them, weigh the children. Variants give a proposal, or override
 * {@link select}, {@link move} or {@link selectAndMove}; smoothers and estimators read the public clouds after each row. The
 * likelihood estimate (not its log) is unbiased, with or without adaptive resampling.
 */
export abstract class ParticleFilter extends OnlineFilter {
  readonly count: number;
  /** The newest row. */
  current: WeightedCloud;
  /** The row before, as it was before selection. Like the next three, it describes the last update only. */
  previous: WeightedCloud;
  /** For each particle, its parent's index in `previous`. */
  readonly ancestors: Int32Array;
  /** For each particle, its parent's state; undefined at row 0. */
  parents: Cloud | undefined = undefined;
  /** Whether the last update selected parents. If not, each particle is its own ancestor. */
  resampled = false;

  protected random: Random;
  protected readonly resample: Resampler;
  protected observationDensity: ObservationDensity;
  readonly #makeProposal: ParticleVariant["proposal"];
  #proposal: Proposal | undefined;
  readonly #threshold: number;
  readonly #selected: Cloud;
  #logRatio = new Float64Array(0);
  readonly #firstStage: WeightedCloud | undefined;
  /** The log weight that each particle takes from its parent, where these differ. */
  readonly #inherited: Float64Array;
  #inherits = false;
  #seed: number | undefined;
  #collapse = { rows: 0, first: 0, least: Infinity };

  protected constructor(
    model: Model,
    options: ParticleOptions,
    { method, proposal, settings }: ParticleVariant,
  ) {
    const own = particleSettings(model, options);
    super(method, model, { ...own, ...settings });
    if (proposal === undefined) need(model, "sampler", method);
    this.observationDensity = need(model, "observationDensity", method);
    this.resample = createResampler(own.resampling);
    const { random, seed } = resolveRandom(options);
    this.random = random.split();
    this.#seed = seed;

    const count = (this.count = own.particles);
    this.current = new WeightedCloud(count, model.states.length);
    this.previous = new WeightedCloud(count, model.states.length);
    this.ancestors = Int32Array.from({ length: count }, (_, i) => i);
    this.#makeProposal = proposal;
    this.#proposal = proposal?.(model);
    this.#threshold = own.ess === 1 ? Infinity : own.ess * count;
    this.#selected = new Float64Array(this.current.states.length);
    this.#firstStage = this.#proposal?.logLookAhead && new WeightedCloud(count, 0);
    this.#inherited = new Float64Array(count);
    this.diagnostics.effectiveSize = count;
  }

  /** Goes on under other parameters, with the particles as they are: the step that online learning takes. */
  useParams(changes: ParamsInput): void {
    const model = this.model.withParams(changes);
    this.#proposal = this.#makeProposal?.(model);
    this.observationDensity = need(model, "observationDensity", this.method);
    this.replaceModel(model);
  }

  protected absorb(step: Step): number {
    this.#swap();
    try {
      const logShare = this.selectAndMove(step);
      if (logShare === -Infinity) return logShare;
      this.current.normalize();
      if (Number.isNaN(this.current.logSum))
        throw this.badWeight(this.current.logWeights, this.current.states, step);
      this.#noteSize(step.time);
      return logShare + this.current.logSum;
    } catch (error) {
      // The newest row was only read, so the filter can go on from it.
      this.#swap();
      throw error;
    }
  }

  /**
   * Makes `current.states` and `current.logWeights` from `previous`, and sets `ancestors` and `parents`.
   * @returns the log of the factor that turns the sum of the new weights into the row's density.
   */
  protected selectAndMove(step: Step): number {
    this.#inherits = false;
    const logShare = step.time === 0 ? -Math.log(this.count) : this.#chooseParents(step);
    if (logShare === -Infinity) return logShare;
    this.move(step);
    if (this.#inherits) addScaled(this.current.logWeights, this.#inherited);
    return logShare;
  }

  /** Fills `ancestors` so that each index comes up, on average, `count` times its weight. */
  protected select(weights: Float64Array): void {
    this.resample(this.ancestors, weights, this.random);
  }

  /** Draws `current.states` from `parents`, and writes the log weight of each move to `current.logWeights`. */
  protected move(step: Step): void {
    this.drawChildren(this.current, this.parents, step);
  }

  /** {@link move} for a cloud of any count. */
  protected drawChildren(
    { states, logWeights }: Pick<WeightedCloud, "states" | "logWeights">,
    parents: Cloud | undefined,
    step: Step,
  ): void {
    const { random } = this;
    if (this.#proposal && this.#logRatio.length !== logWeights.length)
      this.#logRatio = new Float64Array(logWeights.length);
    if (this.#proposal) this.#proposal.draw(states, this.#logRatio, parents, step, random);
    else if (parents) this.model.sampler?.transition(states, parents, step, random);
    else this.model.sampler?.initial(states, step, random);
    this.observationDensity.logDensity(logWeights, states, parents, step);
    if (this.#proposal) addScaled(logWeights, this.#logRatio);
  }

  summarize(out: Summary): void {
    summarizeCloud(out, this.model.states, this.current.states, this.current.weights);
  }

  drawStates(out: Cloud, random: Random): void {
    const size = this.model.states.length;
    const sampler = new IndexSampler(this.count);
    sampler.setWeights(this.current.weights);
    const chosen = Int32Array.from({ length: out.length / size }, () => sampler.draw(random));
    gather(out, this.current.states, chosen, size);
  }

  override outcome(): Outcome {
    const outcome = super.outcome();
    const { rows, first, least } = this.#collapse;
    const collapse =
      `The weights collapsed at ${rows === 1 ? "row" : `${rows} rows, first at row`} ${first}: the effective sample ` +
      `size fell to ${least.toPrecision(2)} of ${this.count}. Use more particles or a guided method, or look for an outlier.`;
    const warnings = rows > 0 ? [...outcome.warnings, collapse] : outcome.warnings;
    return { ...outcome, ...(this.#seed !== undefined && { seed: this.#seed }), warnings };
  }

  protected saveState(): Stored {
    const { states, logWeights } = this.current;
    const [random, seed, collapse] = [this.random.save(), this.#seed, { ...this.#collapse }];
    return { states: states.slice(), logWeights: logWeights.slice(), random, seed, collapse };
  }

  protected loadState(state: Stored): void {
    this.current.states.set(state.states as Float64Array);
    this.current.logWeights.set(state.logWeights as Float64Array);
    this.current.normalize();
    this.random = loadRandom(state.random as RandomState);
    this.#seed = state.seed as number | undefined;
    this.#collapse = { ...(state.collapse as { rows: number; first: number; least: number }) };
    this.parents = undefined;
    this.resampled = false;
    this.ancestors.forEach((_, i) => (this.ancestors[i] = i));
  }

  #swap(): void {
    const newest = this.current;
    this.current = this.previous;
    this.previous = newest;
  }

  /** Sets the ancestors and parents. Returns the log of the factor that all the new weights share. */
  #chooseParents(step: Step): number {
    const { previous, ancestors, count } = this;
    const inherited = this.#inherited;
    const stage = this.#lookAhead(step) ?? previous;
    if (stage.logSum === -Infinity) return -Infinity;
    this.resampled = stage.effectiveSize < this.#threshold;
    this.#inherits = !this.resampled || stage !== previous;
    if (!this.resampled) {
      for (let i = 0; i < count; i++) {
        ancestors[i] = i;
        inherited[i] = previous.logWeights[i] - previous.logSum;
      }
      this.parents = previous.states;
      return 0;
    }
    this.select(stage.weights);
    gather(this.#selected, previous.states, ancestors, this.model.states.length);
    this.parents = this.#selected;
    if (stage !== previous) {
      for (let i = 0; i < count; i++)
        inherited[i] = previous.logWeights[ancestors[i]] - stage.logWeights[ancestors[i]];
    }
    return stage.logSum - previous.logSum - Math.log(count);
  }

  /** The auxiliary filter's first-stage weights. */
  #lookAhead(step: Step): WeightedCloud | undefined {
    const stage = this.#firstStage;
    if (stage === undefined) return undefined;
    this.#proposal?.logLookAhead?.(stage.logWeights, this.previous.states, step);
    addScaled(stage.logWeights, this.previous.logWeights);
    stage.normalize();
    if (Number.isNaN(stage.logSum)) throw this.badWeight(stage.logWeights, this.previous.states, step);
    return stage;
  }

  #noteSize(time: number): void {
    const size = (this.diagnostics.effectiveSize = this.current.effectiveSize);
    if (size === 0 || size >= Math.min(COLLAPSE, this.count / 10)) return;
    const { rows, first, least } = this.#collapse;
    this.#collapse = { rows: rows + 1, first: rows > 0 ? first : time, least: Math.min(least, size) };
  }

  /** The error for a cloud in which a log weight is NaN or +Infinity. */
  protected badWeight(logWeights: Float64Array, states: Cloud, { time, observation }: Step): ModelError {
    const index = logWeights.findIndex((logWeight) => !(logWeight < Infinity));
    const state = new Float64Array(this.model.states.length);
    readParticle(state, states, index);
    const where = this.model.states.map(({ name }, k) => `${name} = ${state[k]}`).join(", ");
    return new ModelError(
      `${this.method}: the log weight at row ${time} is ${logWeights[index]} for the observation ` +
        `${observation.join(", ")}, the state ${where} and the parameters ${JSON.stringify(this.model.params)}`,
    );
  }
}
