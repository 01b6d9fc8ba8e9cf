import type { ModelOffering, Moments } from "@seqbayes/models";
import { CapabilityError, need, oneOf } from "@seqbayes/models";
import { conditionalLaws } from "../approximate/linearization.js";
import { CloudTracker, type ParticleTrackerOptions } from "./cloud-tracker.js";
import { birthParts, GaussianIntensity } from "./gaussian-intensity.js";
import type { Intensity, Scan } from "./intensity.js";
import type { MassCloud } from "./particle-intensity.js";

/** The options of {@link ConditionalMonteCarloTracker}. */
export interface ConditionalTrackerOptions extends ParticleTrackerOptions {
  /**
   * How the next particles are drawn: from their exact laws given each detection, or by the transition alone,
   * as in the paper's experiment, which wastes most of them under a sharp sensor. Default: "adapted".
   */
  readonly propagation?: "adapted" | "blind";
}

/**
 * The probability hypothesis density filter with the newest move integrated out: each particle stands for the
 * exact Gaussian law of its child, and births are exact. The transition may be nonlinear, but must have Gaussian
 * noise, and the sensor must be linear. It lists targets as {@link ParticleTracker} does.
 *
 * Petetin and Desbouvries, "Bayesian conditional Monte Carlo algorithms for sequential single and multi-object
 * filtering", 2012, section 4.
 *
 * @example
 * ```ts
 * import { ConditionalMonteCarloTracker } from "@seqbayes/filters";
 * import { constantVelocity } from "@seqbayes/models";
 *
 * const model = constantVelocity({ dimensions: 1, elapsed: 1, start: { positionSd: 100, velocitySd: 2 } });
 * new ConditionalMonteCarloTracker(model, { births: 0.1, particles: 200, seed: 1 }).update([12.1, -80.4]).targets;
 * ```
 */
export class ConditionalMonteCarloTracker extends CloudTracker {
  readonly #moments: Moments;
  readonly #blind: boolean;

  constructor(model: ModelOffering<"moments">, options: ConditionalTrackerOptions) {
    const propagation = oneOf("propagation", options?.propagation ?? "adapted", ["adapted", "blind"]);
    const { moments } = conditionalLaws(model, "cmc-phd");
    super("cmc-phd", model, options, { propagation });
    const sources = [model, ...this.scene.births(0).map((source) => source.model)];
    if (
      !moments.linearObservation ||
      !sources.every((source) => need(source, "moments", "cmc-phd").gaussianStates)
    ) {
      const lack = moments.linearObservation
        ? "Gaussian births and state noise"
        : "a linear Gaussian observation";
      throw new CapabilityError(`cmc-phd needs ${lack}; smc-phd and gm-phd work on this model`);
    }
    this.#moments = moments;
    this.#blind = propagation === "blind";
  }

  protected predict(parents: MassCloud, scan: Scan): { reported: Intensity; carried: Intensity } {
    const { model, method } = this;
    const means = new Float64Array(parents.states.length);
    const covariances = new Float64Array(means.length * model.states.length);
    if (means.length > 0) this.#moments.transition(means, covariances, parents.states, scan.blank);
    const parts = [
      { means, covariances, logMasses: parents.logMasses },
      ...birthParts(this.scene, method, scan.blank),
    ];
    const exact = new GaussianIntensity(model, method, parts, scan.blank);
    return { reported: exact, carried: this.#blind ? this.moveBlindly(parents, scan) : exact };
  }
}
