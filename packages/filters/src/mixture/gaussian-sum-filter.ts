import type { Random } from "@seqbayes/distributions";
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
} from "@seqbayes/models";
import { CapabilityError, checkOptionNames, need, wholeNumber } from "@seqbayes/models";
import { OnlineFilter, runFilter } from "../core/index.js";
import { drawGaussian } from "../gaussian/draw-gaussian.js";
import { KalmanSteps } from "../gaussian/kalman-steps.js";
import { IndexSampler } from "../particle/index-sampler.js";
import { GaussianSum, type GaussianTerm } from "./gaussian-sum.js";
import { isIndependentAt } from "./independent-regimes.js";
import { summarizeGaussianSum } from "./summarize.js";

/** The options of the Gaussian-sum filter and smoother. */
export interface GaussianSumOptions {
  /** The most Gaussians to carry from one row to the next. The cost grows as its square. Default: 8. */
  readonly components?: number;
}

const METHOD = "gaussian-sum-filter";

/** The streaming form of {@link gaussianSumFilter}. */
export class GaussianSumFilter extends OnlineFilter {
  /** The most Gaussians that it carries from one row to the next. */
  readonly components: number;
  readonly #structure: SwitchingLinearStructure;
  readonly #steps: KalmanSteps;
  /** The law at the newest row before any merging, so that each term still has one regime. */
  #current: GaussianSum;
  #spare: GaussianSum;
  readonly #parents: GaussianSum;

  constructor(model: ModelOffering<"switchingLinear">, options: GaussianSumOptions = {}) {
    checkOptionNames("GaussianSumFilter", options, ["components"]);
    const components = wholeNumber("components", options.components ?? 8);
    super(METHOD, model, { components });
    this.components = components;
    this.#structure = need(model, "switchingLinear", METHOD);
    const { size } = this.#structure;
    this.#steps = new KalmanSteps(size, model.observations);
    this.#current = new GaussianSum(size);
    this.#spare = new GaussianSum(size);
    this.#parents = new GaussianSum(size);
  }

  protected absorb(step: Step): number {
    const structure = this.#structure;
    const next = this.#spare;
    next.count = 0;
    if (this.rows === 0) this.#begin(next, step);
    else this.#predict(next, step);
    for (let i = 0; i < next.count; i++) {
      const term = next.terms[i];
      term.logWeight += this.#steps.update(term, structure.observation(term.regime, step), step.observation);
    }
    [this.#current, this.#spare] = [next, this.#current];
    return next.normalize();
  }

  /** Copies of the Gaussians whose weighted sum is the law at the newest row, each with its regime there. */
  terms(): GaussianTerm[] {
    const { terms, count } = this.#current;
    return terms
      .slice(0, count)
      .map((term) => ({ ...term, mean: term.mean.slice(), covariance: term.covariance.slice() }));
  }

  summarize(out: Summary): void {
    summarizeGaussianSum(out, this.model.states, this.#structure, this.#current);
  }

  drawStates(out: Cloud, random: Random): void {
    const { regimes, regimeComponents, linearComponents, size } = this.#structure;
    const count = out.length / this.model.states.length;
    const terms = this.terms();
    const sampler = new IndexSampler(terms.length);
    sampler.setWeights(Float64Array.from(terms, ({ logWeight }) => Math.exp(logWeight)));
    const members = terms.map((): number[] => []);
    for (let i = 0; i < count; i++) members[sampler.draw(random)].push(i);
    members.forEach((particles, index) => {
      const drawn = new Float64Array(size * particles.length);
      drawGaussian(drawn, terms[index], random);
      particles.forEach((i, j) => {
        linearComponents.forEach(
          (component, k) => (out[component * count + i] = drawn[k * particles.length + j]),
        );
        regimeComponents.forEach((component, k) => {
          out[component * count + i] = regimes.values[k * regimes.size + terms[index].regime];
        });
      });
    });
  }

  protected saveState(): Stored {
    return { terms: this.terms().map((term) => ({ ...term })) };
  }

  protected loadState({ terms }: Stored): void {
    this.#current.count = 0;
    for (const term of terms as unknown as GaussianTerm[])
      this.#current.add(term.logWeight, term.regime, term);
  }

  #begin(out: GaussianSum, step: Step): void {
    this.#structure.regimes.initial(step).forEach((chance, regime) => {
      if (chance > 0) out.add(Math.log(chance), regime, this.#structure.initial(regime, step));
    });
  }

  #predict(out: GaussianSum, step: Step): void {
    const structure = this.#structure;
    if (!isIndependentAt(structure, step)) {
      throw new CapabilityError(
        `the Gaussian-sum methods need regimes that are drawn afresh at each row, but row ${step.time} depends on the regime before; try imm`,
      );
    }
    const [{ terms, count }, parents] = [this.#current, this.#parents];
    parents.count = 0;
    for (let i = 0; i < count; i++) parents.add(terms[i].logWeight, terms[i].regime, terms[i]);
    parents.reduce(this.components);
    const chances = structure.regimes.transition(step);
    for (let regime = 0; regime < structure.regimes.size; regime++) {
      if (chances[regime] === 0) continue;
      const transition = structure.transition(regime, regime, step);
      for (let i = 0; i < parents.count; i++) {
        const parent = parents.terms[i];
        this.#steps.predict(
          out.add(parent.logWeight + Math.log(chances[regime]), regime, parent),
          transition,
        );
      }
    }
  }
}

/**
 * Filters a linear model whose noises are mixtures of Gaussians: a switching linear model whose regimes are
 * independent from row to row, such as `mixtureNoise` makes. Each Gaussian takes a Kalman step under each regime,
 * and the most alike are then merged. It draws nothing, and is exact until the first merge. See Kitagawa,
 * "Revisiting the Two-Filter Formula for Smoothing for State-Space Models", 2023, section 4.1.
 *
 * @example
 * ```ts
 * import { gaussianSumFilter } from "@seqbayes/filters";
 * import { level, mixtureNoise, structural } from "@seqbayes/models";
 *
 * const model = mixtureNoise(structural({ parts: [level({ sd: 0.1 })] }), {
 *   events: { outlier: { probability: 0.05, params: { observationSd: 20 } } },
 *   diffuseSd: 100,
 * });
 * gaussianSumFilter(model, [0.3, -0.8, 0.1, 14.6, 0.2]).states.level.mean;
 * ```
 */
export function gaussianSumFilter(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  options: GaussianSumOptions & RunOptions = {},
): StateResult {
  checkOptionNames("gaussianSumFilter", options, ["components", "onProgress", "signal"]);
  return runFilter(new GaussianSumFilter(model, { components: options.components }), data, options);
}
