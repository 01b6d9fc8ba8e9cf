import type { ModelOffering, Step, Stored } from "@seqbayes/models";
import { createSummary, need, numberBetween, toMarginals, wholeNumber } from "@seqbayes/models";
import { summarizeGaussian } from "../approximate/gaussian-mixture.js";
import {
  checkFinite,
  conditionalLaws,
  createAffine,
  type Linearizer,
  taylorLinearizer,
} from "../approximate/linearization.js";
import { atRow } from "../approximate/row-errors.js";
import { type GaussianState, KalmanSteps } from "../gaussian/index.js";
import { birthParts, GaussianIntensity, type GaussianParts } from "./gaussian-intensity.js";
import { explainScan, type Scan, type ScanTotals } from "./intensity.js";
import { type IntensityComponent, mergeComponents } from "./merge-components.js";
import { expectedNumber, readScene, type Scene, type TrackerOptions } from "./scene.js";
import { type Target, TargetTracker } from "./target-tracker.js";

/** The options of {@link GaussianMixtureTracker}. */
export interface MixtureTrackerOptions extends TrackerOptions {
  /** A component is dropped unless its weight is above this. Default: 1e-5. */
  readonly pruneBelow?: number;
  /** Components merge within this squared Mahalanobis distance, under the covariance of each; 0 merges none. Default: 4. */
  readonly mergeWithin?: number;
  /** The most components kept, the heaviest first. Default: 100. */
  readonly components?: number;
}

/**
 * The probability hypothesis density filter as a Gaussian mixture. It draws nothing, and is exact for a linear
 * Gaussian model until components are dropped or merged; any other model is linearised as by the extended Kalman
 * filter. A component above the threshold is listed once for each target that it stands for.
 *
 * Vo and Ma, "The Gaussian mixture probability hypothesis density filter", 2006.
 *
 * @example
 * ```ts
 * import { GaussianMixtureTracker } from "@seqbayes/filters";
 * import { constantVelocity } from "@seqbayes/models";
 *
 * const model = constantVelocity({ dimensions: 1, elapsed: 1, start: { positionSd: 100, velocitySd: 2 } });
 * const tracker = new GaussianMixtureTracker(model, { births: 0.1, clutter: { rate: 1, region: [[-200, 200]] } });
 * for (const scan of [[12.1, -80.4], [13.0], [150.2, 14.2]]) console.log(tracker.update(scan).targets);
 * ```
 */
export class GaussianMixtureTracker extends TargetTracker {
  readonly #scene: Scene;
  readonly #limits: Required<
    Pick<MixtureTrackerOptions, "survival" | "pruneBelow" | "mergeWithin" | "components">
  >;
  readonly #linearize: Linearizer;
  readonly #steps: KalmanSteps;
  #components: readonly IntensityComponent[] = [];

  constructor(model: ModelOffering<"moments">, options: MixtureTrackerOptions) {
    const { transition } = conditionalLaws(model, "gm-phd");
    const scene = readScene("gm-phd", model, options, ["pruneBelow", "mergeWithin", "components"]);
    for (const source of scene.births(0)) need(source.model, "moments", "gm-phd");
    const limits = {
      survival: numberBetween("survival", options.survival ?? 0.99, 0, 1),
      pruneBelow: numberBetween("pruneBelow", options.pruneBelow ?? 1e-5, 0, 1),
      mergeWithin: expectedNumber("mergeWithin", options.mergeWithin ?? 4),
      components: wholeNumber("components", options.components ?? 100),
    };
    super("gm-phd", model, { ...scene.settings, ...limits });
    this.#scene = scene;
    this.#limits = limits;
    this.#linearize = taylorLinearizer(transition);
    this.#steps = new KalmanSteps(model.states.length);
  }

  /** A copy of the mixture after the newest scan, heaviest first. */
  intensity(): IntensityComponent[] {
    return this.#components.map((component) => copyOf(component, component.weight));
  }

  protected absorb(scan: Scan): ScanTotals & { targets: Target[] } {
    const { model, method } = this;
    const { pruneBelow, mergeWithin, components } = this.#limits;
    const survivors = this.#components.map((component) => this.#move(component, scan.blank));
    const predicted = new GaussianIntensity(
      model,
      method,
      [...survivors, ...birthParts(this.#scene, method, scan.blank)],
      scan.blank,
    );
    const updated: IntensityComponent[] = [];
    try {
      const totals = explainScan(predicted, scan, this.#scene, ({ mass, weights, step }) => {
        weights.forEach((share, i) => {
          if (mass * share > pruneBelow) updated.push(copyOf(predicted.conditioned(i, step), mass * share));
        });
      });
      this.#components = mergeComponents(updated, mergeWithin, model.states).slice(0, components);
      return { ...totals, targets: this.#components.flatMap((component) => this.#targets(component)) };
    } catch (cause) {
      throw atRow(cause, method, scan.blank);
    }
  }

  protected saveState(): Stored {
    return { components: this.#components.map((component) => ({ ...component })) };
  }

  protected loadState({ components }: Stored): void {
    this.#components = components as unknown as IntensityComponent[];
  }

  #move(component: IntensityComponent, step: Step): GaussianParts {
    const { states } = this.model;
    const law = createAffine(states.length, states.length);
    this.#linearize(law, component, step);
    states.forEach((variable, k) => checkFinite(law, k, variable, this.method, step));
    const moved = copyOf(component, component.weight * this.#limits.survival);
    this.#steps.predict(moved, law);
    return {
      means: moved.mean,
      covariances: moved.covariance,
      logMasses: Float64Array.of(Math.log(moved.weight)),
    };
  }

  #targets(component: IntensityComponent): Target[] {
    if (component.weight <= this.#scene.threshold) return [];
    const summary = createSummary(this.model.states);
    summarizeGaussian(summary, this.model.states, component);
    const length = Math.max(1, Math.round(component.weight));
    return Array.from({ length }, () => ({
      weight: component.weight / length,
      states: toMarginals(this.model.states, summary),
    }));
  }
}

function copyOf({ mean, covariance }: GaussianState, weight: number): IntensityComponent {
  return { mean: mean.slice(), covariance: covariance.slice(), weight };
}
