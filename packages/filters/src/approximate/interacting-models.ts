import type { Random } from "@seqbayes/distributions";
import { logSumExp } from "@seqbayes/linalg";
import type {
  Cloud,
  Data,
  ModelOffering,
  RunOptions,
  StateResult,
  Step,
  Stored,
  Summary,
  SwitchingLinearStructure,
  Variable,
} from "@seqbayes/models";
import { checkOptionNames, need, summarizeCloud } from "@seqbayes/models";
import { OnlineFilter, runFilter } from "../core/index.js";
import { drawGaussian, type GaussianState } from "../gaussian/index.js";
import { IndexSampler } from "../particle/index-sampler.js";
import { collapseMixture, createGaussian } from "./gaussian-mixture.js";
import { principal } from "./linearization.js";
import { atRow } from "./row-errors.js";
import { SplitGaussian } from "./split-gaussian.js";

/** The streaming form of {@link interactingModelsFilter}. */
export class InteractingModelsFilter extends OnlineFilter {
  readonly #structure: SwitchingLinearStructure;
  readonly #linear: readonly Variable[];
  /** Kept as logs, so that a regime can come back from odds too long for a float. */
  readonly #logProbabilities: Float64Array;
  /** The law of the continuous state given each regime at the newest row. */
  #laws: SplitGaussian[];
  #next: SplitGaussian[];
  readonly #moved: SplitGaussian[];
  readonly #overall: GaussianState;
  readonly #logJoint: Float64Array;
  readonly #weights: Float64Array;
  /** The discrete values of each regime, as a cloud of whole states. */
  readonly #values: Cloud;

  constructor(model: ModelOffering<"switchingLinear">) {
    super("imm", model);
    this.#structure = need(model, "switchingLinear", "imm");
    const { size, regimes, linearComponents, regimeComponents } = this.#structure;
    const perRegime = (): SplitGaussian[] =>
      Array.from({ length: regimes.size }, () => new SplitGaussian(size, model.observations));
    this.#linear = linearComponents.map((k) => model.states[k]);
    [this.#laws, this.#next, this.#moved] = [perRegime(), perRegime(), perRegime()];
    this.#overall = createGaussian(size);
    [this.#logProbabilities, this.#logJoint, this.#weights] = [0, 1, 2].map(
      () => new Float64Array(regimes.size),
    );
    this.#values = new Float64Array(model.states.length * regimes.size);
    regimeComponents.forEach((component, k) =>
      this.#values.set(
        regimes.values.subarray(k * regimes.size, (k + 1) * regimes.size),
        component * regimes.size,
      ),
    );
  }

  protected absorb(step: Step): number {
    const structure = this.#structure;
    const logJoint = this.#logJoint;
    const chances = this.rows === 0 ? structure.regimes.initial(step) : structure.regimes.transition(step);
    try {
      for (let regime = 0; regime < logJoint.length; regime++) {
        const law = this.#next[regime];
        if (this.rows === 0) {
          const { mean, covariance } = structure.initial(regime, step);
          law.begin(mean, covariance);
        }
        logJoint[regime] = this.rows === 0 ? Math.log(chances[regime]) : this.#enter(regime, chances, step);
        if (logJoint[regime] === -Infinity) continue;
        logJoint[regime] += law.update(structure.observation(regime, step), step.observation);
      }
    } catch (cause) {
      throw atRow(cause, "imm", step);
    }
    const logDensity = logSumExp(logJoint);
    if (!Number.isFinite(logDensity)) return logDensity;
    for (let regime = 0; regime < logJoint.length; regime++)
      this.#logProbabilities[regime] = logJoint[regime] - logDensity;
    [this.#laws, this.#next] = [this.#next, this.#laws];
    return logDensity;
  }

  summarize(out: Summary): void {
    const { size, linearComponents } = this.#structure;
    const weights = this.#probabilities();
    summarizeCloud(out, this.model.states, this.#values, weights);
    collapseMixture(
      this.#overall,
      this.#laws.map((law) => law.whole()),
      weights,
      this.#linear,
    );
    for (let k = 0; k < linearComponents.length; k++) {
      out.mean[linearComponents[k]] = principal(this.#overall.mean[k], this.#linear[k]);
      out.variance[linearComponents[k]] = this.#overall.covariance[k * (size + 1)];
    }
  }

  drawStates(out: Cloud, random: Random): void {
    const { size, regimes, linearComponents, regimeComponents } = this.#structure;
    const count = out.length / this.model.states.length;
    const sampler = new IndexSampler(regimes.size);
    sampler.setWeights(this.#probabilities());
    const members: number[][] = this.#laws.map(() => []);
    for (let i = 0; i < count; i++) members[sampler.draw(random)].push(i);
    members.forEach((group, regime) => {
      if (group.length === 0) return;
      const drawn = new Float64Array(size * group.length);
      drawGaussian(drawn, this.#laws[regime].whole(), random);
      group.forEach((i, at) => {
        for (const component of regimeComponents)
          out[component * count + i] = this.#values[component * regimes.size + regime];
        linearComponents.forEach(
          (component, k) => (out[component * count + i] = drawn[k * group.length + at]),
        );
      });
    });
  }

  protected saveState(): Stored {
    const laws = this.#laws.map((law) => law.save());
    return { logProbabilities: this.#logProbabilities.slice(), laws };
  }

  protected loadState({ logProbabilities, laws }: Stored): void {
    this.#logProbabilities.set(logProbabilities as Float64Array);
    this.#laws.forEach((law, regime) => law.load((laws as Stored[])[regime]));
  }

  #probabilities(): Float64Array {
    for (let regime = 0; regime < this.#weights.length; regime++)
      this.#weights[regime] = Math.exp(this.#logProbabilities[regime]);
    return this.#weights;
  }

  /** Writes the predicted law under a regime, mixed over the regime before, and gives its log probability. */
  #enter(regime: number, chances: Float64Array, step: Step): number {
    const [structure, weights, law] = [this.#structure, this.#weights, this.#next[regime]];
    const count = weights.length;
    for (let from = 0; from < count; from++)
      weights[from] = this.#logProbabilities[from] + Math.log(chances[from * count + regime]);
    const logChance = logSumExp(weights);
    if (logChance === -Infinity) {
      // No path leads here. The law is never read, but it is saved, so it must not depend on scratch.
      law.copyFrom(this.#laws[regime]);
      return logChance;
    }
    for (let from = 0; from < count; from++) weights[from] = Math.exp(weights[from] - logChance);
    if (structure.readsPreviousRegime) {
      for (let from = 0; from < count; from++)
        this.#moved[from].predictFrom(this.#laws[from], structure.transition(regime, from, step));
      law.mix(this.#moved, weights, this.#linear);
    } else {
      law.mix(this.#laws, weights, this.#linear);
      law.predictFrom(law, structure.transition(regime, 0, step));
    }
    return logChance;
  }
}

/**
 * The interacting multiple model filter: one Kalman filter per regime, each started at every row from a mixture
 * of them all. It draws nothing, and a row costs one Kalman step per regime. It is an approximation wherever
 * regimes can switch and the laws that it mixes differ.
 *
 * Blom and Bar-Shalom, "The interacting multiple model algorithm for systems with Markovian switching
 * coefficients", 1988.
 *
 * @example
 * ```ts
 * import { interactingModelsFilter } from "@seqbayes/filters";
 * import { switchingLinear } from "@seqbayes/models";
 *
 * const regimes = [0.01, 25].map((transitionCovariance) => ({ transitionCovariance, initialCovariance: 10 }));
 * const model = switchingLinear({ regimes, transition: [[0.95, 0.05], [0.5, 0.5]] });
 * interactingModelsFilter(model, [0.1, -0.3, 8.2, 8.4]).states.regime.probabilities;
 * ```
 */
export function interactingModelsFilter(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  options: RunOptions = {},
): StateResult {
  checkOptionNames("imm", options, ["onProgress", "signal"]);
  return runFilter(new InteractingModelsFilter(model), data, options);
}
