import type { Random } from "@seqbayes/distributions";
import { normalizeWeights } from "@seqbayes/linalg";
import type { Cloud, Step, Summary } from "@seqbayes/models";
import { NumericalError } from "@seqbayes/models";
import type { Scene } from "./scene.js";

/**
 * The expected number of targets per unit of state at a scan, before its detections, as a sum of parts.
 * `summarize` and `draw` refer to the step of the latest `weigh`, and take weights that sum to 1.
 */
export interface Intensity {
  /** For each part, the log of its mass times the density that it gives to the step's observation. */
  weigh(step: Step): Float64Array;
  /** Writes the marginals of the mixture of the parts, each conditioned on the observation. */
  summarize(out: Summary, weights: Float64Array, step: Step): void;
  /** One state from each of the chosen parts, conditioned on the observation. */
  draw(chosen: Int32Array, step: Step, random: Random): Cloud;
}

/** One scan. Every step has its time and inputs. */
export interface Scan {
  /** The step with nothing observed. */
  readonly blank: Step;
  /** Absent when the sensor was off. */
  readonly detections: readonly Step[] | undefined;
}

/** The targets that gave one detection, or those that gave none. */
export interface Share {
  /** Their expected number. */
  readonly mass: number;
  /** How the mass divides among the parts of the intensity. They sum to 1. */
  readonly weights: Float64Array;
  readonly step: Step;
  /** The place of the detection in its scan; absent for the undetected targets. */
  readonly detection?: number;
}

/** What a scan says of all targets together. */
export interface ScanTotals {
  readonly expectedCount: number;
  /** The log density of the scan as a Poisson process. */
  readonly logDensity: number;
}

/**
 * The update of the probability hypothesis density filter: it splits the intensity after the scan into
 * shares, and visits each that has any mass. Mahler, "Multitarget Bayes filtering via first-order
 * multitarget moments", 2003.
 */
export function explainScan(
  intensity: Intensity,
  { blank, detections }: Scan,
  scene: Scene,
  visit: (share: Share) => void,
): ScanTotals {
  const weigh = (step: Step): { weights: Float64Array; logSum: number } => {
    const weights = intensity.weigh(step);
    const logSum = weights.length > 0 ? normalizeWeights(weights, weights).logSum : -Infinity;
    if (!(logSum < Infinity)) {
      throw new NumericalError(
        `the model gives [${step.observation.join(", ")}] in scan ${step.time} a density that is not a finite number`,
      );
    }
    return { weights, logSum };
  };
  const prior = weigh(blank);
  const predicted = Math.exp(prior.logSum);
  let expectedCount = detections ? (1 - scene.detection) * predicted : predicted;
  let logDensity = detections ? -scene.clutterRate - scene.detection * predicted : 0;
  if (expectedCount > 0) visit({ mass: expectedCount, weights: prior.weights, step: blank });

  detections?.forEach((step, detection) => {
    const { weights, logSum } = weigh(step);
    const fromTargets = Math.log(scene.detection) + logSum;
    const fromClutter = scene.logClutter(step.observation);
    const larger = Math.max(fromTargets, fromClutter);
    logDensity +=
      larger === -Infinity ? larger : larger + Math.log1p(Math.exp(-Math.abs(fromTargets - fromClutter)));
    const mass = fromTargets === -Infinity ? 0 : 1 / (1 + Math.exp(fromClutter - fromTargets));
    expectedCount += mass;
    if (mass > 0) visit({ mass, weights, step, detection });
  });
  return { expectedCount, logDensity };
}

/** One cloud of `size` runs that holds the particles of several, in order. */
export function joinClouds(clouds: readonly Cloud[], size: number): Cloud {
  const joined = new Float64Array(clouds.reduce((sum, cloud) => sum + cloud.length, 0));
  for (let k = 0, at = 0; k < size; k++) {
    for (const cloud of clouds) {
      const count = cloud.length / size;
      joined.set(cloud.subarray(k * count, (k + 1) * count), at);
      at += count;
    }
  }
  return joined;
}
