import { dot } from "@seqbayes/linalg";
import type {
  Data,
  Model,
  ModelOffering,
  RunOptions,
  StateResult,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import {
  CapabilityError,
  checkOptionNames,
  createSummary,
  need,
  oneOf,
  summarizeCloud,
} from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { ParticleFilter } from "../particle/particle-filter.js";
import {
  PARTICLE_OPTIONS,
  particleCount,
  type ParticleOptions,
  particleSettings,
} from "../particle/particle-options.js";
import { pickRegime, shareRegimes } from "./draw-regime.js";
import { countRegimes, RegimeChildren } from "./regime-children.js";

/**
 * What the estimates of {@link conditionalJumpFilter} integrate out of the newest row.
 * - "state": the continuous state, under a drawn regime.
 * - "state-and-regime": both, which varies least.
 * - "every-regime": the regime, with a continuous state drawn for each.
 * - "summed-weight": the regime, with one continuous state drawn for all.
 *
 * The first two need the state to be Gaussian given its parent, its regime and the observation: Gaussian moves
 * with any mean and spread, and an observation that is linear Gaussian in each regime.
 */
export type JumpForm = "state" | "state-and-regime" | "every-regime" | "summed-weight";

/** The options of {@link conditionalJumpFilter}. */
export interface JumpFilterOptions extends ParticleOptions {
  /** Default: "state-and-regime" for a switching linear model with no angles, and otherwise "summed-weight". */
  readonly jumpForm?: JumpForm;
}

/** A model with draws and densities. It must have a categorical state. */
export type JumpModel = ModelOffering<"sampler" | "stateDensity" | "observationDensity">;

export const JUMP_OPTIONS = [...PARTICLE_OPTIONS, "jumpForm"] as const;

/** Whether some of the states are categorical. */
export function hasRegimes({ states }: Model): boolean {
  return states.some(({ categories }) => categories !== undefined);
}

function readForm(model: Model, form: JumpForm | undefined): JumpForm {
  const angles = [...model.states, ...model.observations].some(({ period }) => period !== undefined);
  const usual = model.switchingLinear && !angles ? "state-and-regime" : "summed-weight";
  return oneOf("jumpForm", form ?? usual, ["state", "state-and-regime", "every-regime", "summed-weight"]);
}

/** The streaming form of {@link conditionalJumpFilter}. */
export class ConditionalJumpFilter extends ParticleFilter {
  readonly #form: JumpForm;
  readonly #children: RegimeChildren;
  /** The weight of each child in the estimate: first given its parent, then outright. */
  readonly #shares: Float64Array;
  readonly #summary: Summary;

  constructor(model: JumpModel, options: JumpFilterOptions = {}) {
    checkOptionNames("cmc-jmss", options, JUMP_OPTIONS);
    need(model, "stateDensity", "cmc-jmss");
    if (!hasRegimes(model)) {
      throw new CapabilityError(
        "cmc-jmss needs a categorical state, but this model has none. Methods that work on it: bootstrap",
      );
    }
    const jumpForm = readForm(model, options.jumpForm);
    particleCount(
      model,
      particleSettings(model, options).particles * countRegimes(model.states),
      "particles × regimes",
    );
    super(model, options, { method: "cmc-jmss", settings: { jumpForm } });
    this.#form = jumpForm;
    this.#children = new RegimeChildren(model.states, this.count);
    this.#shares = new Float64Array(this.#children.logWeights.length);
    this.#summary = createSummary(model.states);
  }

  protected override move(step: Step): void {
    const { model, parents, random, count } = this;
    const [form, children, shares] = [this.#form, this.#children, this.#shares];
    const { states, logWeights } = this.current;
    if (form === "state" || form === "state-and-regime") children.integrate(model, parents, step, random);
    else children.sample(model, parents, step, random, form === "summed-weight");
    for (let i = 0; i < count; i++) {
      logWeights[i] = shareRegimes(shares, children.logWeights, count, i);
      const child = pickRegime(shares, count, i, random.uniform()) * count + i;
      for (let k = 0; k < model.states.length; k++)
        states[k * count + i] = children.states[k * shares.length + child];
      if (form === "state")
        for (let at = i; at < shares.length; at += count) shares[at] = at === child ? 1 : 0;
    }
  }

  protected override absorb(step: Step): number {
    const logDensity = super.absorb(step);
    if (logDensity === -Infinity) return logDensity;
    const [{ means, variances }, shares, summary] = [this.#children, this.#shares, this.#summary];
    for (let at = 0; at < shares.length; at++) shares[at] *= this.current.weights[at % this.count];
    summarizeCloud(summary, this.model.states, means, shares);
    for (let k = 0; k < summary.variance.length; k++)
      summary.variance[k] += dot(shares, variances.subarray(k * shares.length));
    return logDensity;
  }

  override summarize(out: Summary): void {
    copySummary(out, this.#summary);
  }

  protected override saveState(): Stored {
    const { mean, variance, probabilities } = this.#summary;
    const shares = probabilities.map((values) => values?.slice() ?? null);
    return {
      ...super.saveState(),
      summary: { mean: mean.slice(), variance: variance.slice(), probabilities: shares },
    };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    copySummary(this.#summary, state.summary as unknown as Summary);
  }
}

function copySummary(out: Summary, { mean, variance, probabilities }: Summary): void {
  out.mean.set(mean);
  out.variance.set(variance);
  out.probabilities.forEach((shares, k) => shares?.set(probabilities[k] ?? []));
}

/**
 * A particle filter for a nonlinear model with categorical states, which tries every regime for every particle and
 * averages its estimates over them. In every form the likelihood (not its log) is unbiased. For each regime a row
 * evaluates the densities once ("summed-weight"), once per regime ("every-regime"), or 2 + d (d + 3) / 2 times for
 * d continuous states.
 *
 * Petetin and Desbouvries, "Bayesian conditional Monte Carlo algorithms for sequential single and multi-object
 * filtering", 2012.
 *
 * @throws ModelError when a form that integrates the state meets a row where that is not Gaussian.
 */
export function conditionalJumpFilter(
  model: JumpModel,
  data: Data,
  { onProgress, signal, ...options }: JumpFilterOptions & RunOptions = {},
): StateResult {
  return runFilter(new ConditionalJumpFilter(model, options), data, { onProgress, signal });
}
