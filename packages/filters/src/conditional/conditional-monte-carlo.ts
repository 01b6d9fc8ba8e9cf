import type { Data, ModelOffering, RunOptions, StateResult, Step, Stored, Summary } from "@seqbayes/models";
import {
  CapabilityError,
  checkOptionNames,
  createSummary,
  oneOf,
  OptionError,
  showValue,
  SnapshotError,
} from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { forwardProposal, PARTICLE_OPTIONS, ParticleFilter } from "../particle/index.js";
import type {
  ConditionalExpectation,
  ConditionalMonteCarloMethod,
  ConditionalMonteCarloOptions,
} from "./api.js";
import { ChildMixture, localParts } from "./child-mixture.js";

type GaussianTransitionModel = ModelOffering<"moments" | "observationDensity" | "observationGradient">;

type Options = ConditionalMonteCarloOptions & {
  /** Default: "cmc-sir" where the observation is linear Gaussian, and otherwise "cmc-approx". */
  readonly method?: ConditionalMonteCarloMethod;
};

/** The options that a method reads. */
export function optionsOf(method: ConditionalMonteCarloMethod): (keyof ConditionalMonteCarloOptions)[] {
  const own = { "cmc-sir": ["forward"], "cmc-fa": [], "cmc-approx": ["forward", "weighting"] } as const;
  return [...PARTICLE_OPTIONS, "expectations", ...own[method]];
}

/** The streaming form of {@link conditionalMonteCarloFilter}. */
export class ConditionalMonteCarloFilter extends ParticleFilter {
  readonly #mixture: ChildMixture;
  readonly #summary: Summary;
  readonly #expectations: [string, ConditionalExpectation][];

  constructor(model: GaussianTransitionModel, options: Options = {}) {
    const method = checkedMethod(model, options);
    const approximate = method === "cmc-approx";
    const { forward = approximate ? "guided" : "apf", weighting = "importance", expectations = {} } = options;
    oneOf("weighting", weighting, ["importance", "predictive"]);
    const settings = { ...(method !== "cmc-fa" && { forward }), ...(approximate && { weighting }) };
    // The fully adapted filter selects at every row.
    const ess = options.ess ?? (forward === "apf" ? 1 : undefined);
    super(model, { ...options, ess }, { method, proposal: forwardProposal(forward), settings });
    this.#mixture = new ChildMixture(
      this.count,
      model.states.length,
      method === "cmc-sir" || weighting === "predictive",
    );
    this.#summary = createSummary(model.states);
    if (typeof expectations !== "object" || expectations === null)
      throw new OptionError(
        `expectations must be an object of named functions, but is ${showValue(expectations)}`,
      );
    this.#expectations = Object.entries(expectations);
    for (const [name, expectation] of this.#expectations) {
      if (typeof expectation !== "function")
        throw new OptionError(`the expectation ${name} must be a function, but is ${showValue(expectation)}`);
      if (name in this.diagnostics)
        throw new OptionError(`the name ${name} is taken; call the expectation something else`);
      this.diagnostics[name] = NaN;
    }
  }

  protected override absorb(step: Step): number {
    const increment = super.absorb(step);
    if (increment === -Infinity) return increment;
    this.#mixture.fit(this, step);
    this.#mixture.summarize(this.#summary, this.model);
    for (const [name, expectation] of this.#expectations)
      this.diagnostics[name] = this.#mixture.average(name, expectation, step);
    return increment;
  }

  override summarize(out: Summary): void {
    out.mean.set(this.#summary.mean);
    out.variance.set(this.#summary.variance);
  }

  protected override saveState(): Stored {
    const { mean, variance } = this.#summary;
    return {
      ...super.saveState(),
      mean: mean.slice(),
      variance: variance.slice(),
      expectations: this.#names(),
    };
  }

  protected override loadState(state: Stored): void {
    const missing = (state.expectations as string[]).filter((name) => !this.#names().includes(name));
    if (missing.length > 0) {
      throw new SnapshotError(
        `the snapshot was saved with the expectations ${missing.join(", ")}, and cannot hold functions; ` +
          "make the filter with the same options, then call restore",
      );
    }
    super.loadState(state);
    this.#summary.mean.set(state.mean as Float64Array);
    this.#summary.variance.set(state.variance as Float64Array);
  }

  #names(): string[] {
    return this.#expectations.map(([name]) => name);
  }
}

/**
 * A particle filter for Gaussian transitions whose estimates have the newest draw integrated out: each parent
 * gives the mean and variance of its child, in place of one child. The particles and the likelihood are those of
 * the forward filter. It gains most where the state forgets quickly, and costs O(particles) a row. Petetin and
 * Desbouvries, "Bayesian Conditional Monte Carlo Algorithms for Sequential Single and Multi-Object filtering", 2012.
 *
 * @example
 * ```ts
 * import { conditionalMonteCarloFilter } from "@seqbayes/filters";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * const { states, diagnostics } = conditionalMonteCarloFilter(stochasticVolatility(), [0.3, -1.2, 2.1], {
 *   expectations: { volatility: ([mean], [variance]) => Math.exp(mean / 2 + variance / 8) },
 *   seed: 1,
 * });
 * states.x.mean;
 * diagnostics?.volatility;
 * ```
 */
export function conditionalMonteCarloFilter(
  model: GaussianTransitionModel,
  data: Data,
  options: Options & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new ConditionalMonteCarloFilter(model, rest), data, { onProgress, signal });
}

function checkedMethod(model: GaussianTransitionModel, options: Options): ConditionalMonteCarloMethod {
  const { method = model.moments?.linearObservation ? "cmc-sir" : "cmc-approx" } = options;
  oneOf("method", method, ["cmc-sir", "cmc-fa", "cmc-approx"]);
  checkOptionNames(method, options, ["method", ...optionsOf(method)]);
  const { gaussianStates, linearObservation } = localParts(model, method).moments;
  const refuse = (what: string, working: string): CapabilityError =>
    new CapabilityError(
      `${method} needs ${what}, which this model lacks. Methods that work on it: ${working}`,
    );
  if (!gaussianStates) throw refuse("Gaussian transitions", "bootstrap");
  if (!linearObservation && method !== "cmc-approx")
    throw refuse("a linear Gaussian observation", "cmc-approx");
  return method;
}
