import {
  type BootstrapModel,
  feedFilter,
  FORWARD_OPTIONS,
  type ForwardOptions,
  forwardProposal,
  ParticleFilter,
} from "@seqbayes/filters";
import { readParticle } from "@seqbayes/linalg";
import type { AdditiveFunctional, Data, Layout, Outcome, RunOptions, Step, Stored } from "@seqbayes/models";
import { checkOptionNames, ModelError, oneOf } from "@seqbayes/models";
import { AdditiveSums } from "./additive-sums.js";
import type { BackwardModel } from "./backward-simulation.js";
import { type AdditiveMethod, LINK_OPTIONS, type LinkOptions, linkSettings } from "./link-options.js";

/** The options of {@link smoothAdditive}. */
export interface AdditiveOptions extends ForwardOptions, LinkOptions {
  /** Default: "paris", or "fixed-lag" for a model with no transition density. */
  readonly method?: AdditiveMethod;
}

/** The result of {@link smoothAdditive}. */
export interface AdditiveResult extends Outcome {
  /** The expectation, given all the data, of each term's sum over the rows. */
  readonly sums: Float64Array;
}

/** The streaming form of {@link smoothAdditive}: a particle filter that also keeps the smoothed sums. */
export class AdditiveSmoother extends ParticleFilter {
  readonly #functional: AdditiveFunctional;
  readonly #sums: AdditiveSums;

  constructor(model: BootstrapModel, functional: AdditiveFunctional, options: AdditiveOptions = {}) {
    const { forward = "bootstrap", method = model.stateDensity ? "paris" : "fixed-lag" } = options;
    const own = LINK_OPTIONS[oneOf("method", method, Object.keys(LINK_OPTIONS) as AdditiveMethod[])];
    checkOptionNames(method, options, [...FORWARD_OPTIONS, "method", ...own]);
    const links = linkSettings(options);
    const settings = {
      forward,
      terms: functional.size,
      ...Object.fromEntries(own.map((name) => [name, links[name]])),
    };
    super(model, options, { method, proposal: forwardProposal(forward), settings });
    this.#functional = functional;
    this.#sums = new AdditiveSums(method, model, this.count, functional.size, links);
  }

  /** The smoothed sums over the rows so far; NaN after a row that no state could explain. */
  sums(): Float64Array {
    if (this.impossibleAt !== undefined) return new Float64Array(this.#functional.size).fill(NaN);
    return this.#sums.estimate(this.current.weights);
  }

  protected override absorb(step: Step): number {
    const increment = super.absorb(step);
    if (increment > -Infinity) this.#sums.advance(this, this.#functional, step, this.random);
    return increment;
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), sums: this.#sums.save() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#sums.load(state.sums as Stored);
  }
}

/**
 * The smoothed expectation of a sum over the rows, in one forward pass and in memory that does not grow.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { additiveFunctional, smoothAdditive } from "@seqbayes/smoothers";
 *
 * const model = stochasticVolatility();
 * const totalVariance = additiveFunctional(model, 1, ([x]) => [Math.exp(x)]);
 * smoothAdditive(model, [0.3, -1.2, 2.1], totalVariance, { seed: 1 }).sums;
 * ```
 */
export function smoothAdditive(
  model: BootstrapModel,
  data: Data,
  functional: AdditiveFunctional,
  options: AdditiveOptions & RunOptions = {},
): AdditiveResult {
  const { onProgress, signal, ...rest } = options;
  const smoother = new AdditiveSmoother(model, functional, rest);
  feedFilter(smoother, data, { onProgress, signal });
  return { ...smoother.outcome(), sums: smoother.sums() };
}

type OptionsOf<Method extends AdditiveMethod> = ForwardOptions &
  RunOptions &
  Pick<LinkOptions, (typeof LINK_OPTIONS)[Method][number]>;

/**
 * PaRIS: each particle averages over a few parents drawn from its backward law, at O(particles) a row. Olsson and
 * Westerborn, "Efficient particle-based online smoothing in general hidden Markov models: the PaRIS algorithm", 2017.
 */
export function parisSmoother(
  model: BackwardModel,
  data: Data,
  functional: AdditiveFunctional,
  options: OptionsOf<"paris"> = {},
): AdditiveResult {
  return smoothAdditive(model, data, functional, { ...options, method: "paris" });
}

/**
 * AdaSmooth: follows the ancestors, and draws backwards only when their lineages have thinned. Mastrototaro,
 * Olsson and Alenlöv, "Fast and numerically stable particle-based online additive smoothing: the AdaSmooth algorithm", 2024.
 */
export function adaptiveSmoother(
  model: BackwardModel,
  data: Data,
  functional: AdditiveFunctional,
  options: OptionsOf<"adasmooth"> = {},
): AdditiveResult {
  return smoothAdditive(model, data, functional, { ...options, method: "adasmooth" });
}

/**
 * Averages over every parent, at O(particles²) a row: backward reweighting with no backward pass. Del Moral,
 * Doucet and Singh, "Forward smoothing using sequential Monte Carlo", 2010.
 */
export function forwardOnlySmoother(
  model: BackwardModel,
  data: Data,
  functional: AdditiveFunctional,
  options: OptionsOf<"ffbs-forward"> = {},
): AdditiveResult {
  return smoothAdditive(model, data, functional, { ...options, method: "ffbs-forward" });
}

/** An additive functional from a plain function of one state and the one before it, which gives `size` terms. */
export function additiveFunctional(
  { states: variables }: Layout,
  size: number,
  terms: (state: Float64Array, previous: Float64Array | undefined, step: Step) => ArrayLike<number>,
): AdditiveFunctional {
  const [state, parent] = [0, 1].map(() => new Float64Array(variables.length));
  return {
    size,
    evaluate(out, states, previous, step) {
      for (let i = 0, count = out.length / size; i < count; i++) {
        readParticle(state, states, states.length === state.length ? 0 : i);
        if (previous) readParticle(parent, previous, previous.length === parent.length ? 0 : i);
        const values = terms(state, previous && parent, step);
        if (values.length !== size)
          throw new ModelError(`the functional gave ${values.length} terms at row ${step.time}, not ${size}`);
        for (let k = 0; k < size; k++) out[k * count + i] = values[k];
      }
    },
  };
}
