import type { Random } from "@seqbayes/distributions";
import { OnlineFilter, RegimeMixture, runFilter } from "@seqbayes/filters";
import type {
  Cloud,
  Data,
  ModelOffering,
  RunOptions,
  StateResult,
  Step,
  Stored,
  Summary,
} from "@seqbayes/models";
import { checkOptionNames, ModelError } from "@seqbayes/models";
import { readSurrogate, type SwitchingSurrogate } from "./api.js";
import { blankLaws, isComplete, ModelStep, type RegimeLaws, writeMixture } from "./regime-laws.js";
import { SurrogateStep } from "./surrogate-step.js";
import { METHOD, Target } from "./target.js";

/**
 * Filters a switching linear model with no particles, through a surrogate from `fitSurrogate`. The regimes'
 * probabilities, the means and the variances are exact in the surrogate, and `logLikelihood` is the evidence lower
 * bound. A row with a missing value, and the row after it, take a moment-matching step of the model itself.
 */
export class SurrogateFilter extends OnlineFilter {
  readonly #surrogateStep: SurrogateStep;
  readonly #modelStep: ModelStep;
  readonly #mixture: RegimeMixture;
  #laws: RegimeLaws;
  #spare: RegimeLaws;

  constructor(model: ModelOffering<"switchingLinear">, surrogate: SwitchingSurrogate) {
    const target = new Target(model);
    const tables = readSurrogate(surrogate, target);
    super(METHOD, model, { surrogate: structuredClone(surrogate) as unknown as Stored });
    if (
      tables.logTransition.some(
        (entry, cell) => entry > -Infinity && target.logTransition[cell] === -Infinity,
      )
    ) {
      throw new ModelError(
        "the surrogate allows a move that the model forbids; it was fitted to another model",
      );
    }
    this.#surrogateStep = new SurrogateStep(target, tables);
    this.#modelStep = new ModelStep(target);
    this.#mixture = new RegimeMixture(target.structure, target.count);
    [this.#laws, this.#spare] = [blankLaws(target), blankLaws(target)];
    this.notices.push(
      "The log-likelihood of jmss-vi is a variational lower bound, which is approximate where values are missing.",
    );
  }

  summarize(out: Summary): void {
    writeMixture(this.#mixture, this.#laws).summarize(out, this.model.states);
  }

  /** Given its regime, each draw is Gaussian with the surrogate's moments. */
  drawStates(out: Cloud, random: Random): void {
    writeMixture(this.#mixture, this.#laws).draw(out, random);
  }

  protected absorb(step: Step): number {
    if (step.time > 0) this.#surrogateStep.target.checkRow(step);
    const next = this.#spare;
    const gain = (isComplete(step) ? this.#surrogateStep : this.#modelStep).advance(next, this.#laws, step);
    if (Number.isFinite(gain)) {
      this.#spare = this.#laws;
      this.#laws = next;
    }
    return gain;
  }

  protected saveState(): Stored {
    return { mixture: writeMixture(this.#mixture, this.#laws).save(), costs: this.#laws.costs.slice() };
  }

  protected loadState({ mixture, costs }: Stored): void {
    this.#mixture.load(mixture as Stored);
    this.#laws.logWeights.set(this.#mixture.logWeights);
    this.#laws.costs.set(costs as Float64Array);
    this.#laws.moments.forEach((law, j) => this.#mixture.read(law, j));
  }
}

/** Runs a {@link SurrogateFilter} over the data. */
export function surrogateFilter(
  model: ModelOffering<"switchingLinear">,
  data: Data,
  options: RunOptions & { readonly surrogate: SwitchingSurrogate },
): StateResult {
  checkOptionNames("surrogateFilter", options ?? {}, ["surrogate", "onProgress", "signal"]);
  return runFilter(new SurrogateFilter(model, options?.surrogate), data, options);
}
