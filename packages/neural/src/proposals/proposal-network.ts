import type { Cloud, Model, Snapshot, Step, Stored } from "@seqbayes/models";
import { CapabilityError, checkSameConditions, need, openSnapshot, sealSnapshot } from "@seqbayes/models";
import { CloudNetwork } from "./cloud-network.js";

/** A standardised feature is cut off here, so that an outlier cannot throw the particles far away. */
const FEATURE_LIMIT = 10;
/** The running moments of the features remember about this many rows. */
const MEMORY = 2000;
/** The range of the log of the proposal's spread, relative to that of the transition. */
export const LOG_SPREAD = { least: -9, most: 3 } as const;

/**
 * A Gaussian law for the noise that drives a model's transition, given the parent and the observation. With zero
 * outputs it is the standard normal, so an untrained proposal is the bootstrap filter's, in any units.
 *
 * It reads where each parent goes without noise, the observation (less its prediction from there, if it is linear),
 * the inputs, and which components are missing.
 */
export class ProposalNetwork {
  readonly layers: CloudNetwork;
  /** How many noises drive a transition. */
  readonly size: number;
  readonly #layout: Stored;
  readonly #centres: Float64Array;
  readonly #variances: Float64Array;
  #rows = 0;

  /** @throws CapabilityError, on behalf of the method with id `method`, for a model that it cannot steer. */
  constructor(
    model: Model,
    hidden: number,
    readonly method: string,
  ) {
    const { states, observations, inputs } = model;
    const discrete = states.find(({ categories }) => categories !== undefined);
    if (discrete) {
      throw new CapabilityError(
        `${method} needs continuous states, but ${discrete.name} is categorical. Methods that work on it: rml`,
      );
    }
    need(model, "observationDensity", method);
    this.size = need(model, "noiseMap", method).size;
    if (this.size === 0)
      throw new CapabilityError(`${method} needs noise in the transition, but it has none`);
    const features = states.length + 2 * observations.length + inputs.length;
    this.layers = new CloudNetwork(features, hidden, 2 * this.size);
    this.#centres = new Float64Array(features);
    this.#variances = new Float64Array(features);
    this.#layout = {
      states: states.map(({ name }) => name),
      observations: observations.map(({ name }) => name),
      inputs,
      noises: this.size,
      linearObservation: model.moments?.linearObservation ?? false,
    };
  }

  /** @throws SnapshotError when the snapshot is damaged, or was learned for other variables. */
  static open(model: Model, snapshot: Snapshot | string): ProposalNetwork {
    const saved = openSnapshot("proposal", snapshot);
    const network = new ProposalNetwork(model, saved.units as number, "a learned proposal");
    checkSameConditions("model", saved.layout as Stored, network.#layout);
    network.load(saved);
    return network;
  }

  /** The network's inputs for `count` parents. With `adapt`, they first move the moments that standardise them. */
  features(model: Model, parents: Cloud, count: number, step: Step, adapt = false): Cloud {
    const features = this.#rawFeatures(model, parents, count, step);
    if (adapt) this.#adapt(features, count);
    // The flags of the missing components come last, and stay 0 or 1.
    for (let k = 0; k < this.layers.inputs - step.observation.length; k++) {
      const centre = this.#centres[k];
      const scale = this.#variances[k] > 0 ? 1 / Math.sqrt(this.#variances[k]) : 0;
      for (let at = k * count; at < (k + 1) * count; at++) {
        const value = (features[at] - centre) * scale || 0;
        features[at] = Math.min(Math.max(value, -FEATURE_LIMIT), FEATURE_LIMIT);
      }
    }
    return features;
  }

  /** The mean and the log standard deviation of each noise, as two clouds. */
  law(features: Cloud): { means: Cloud; logSpreads: Cloud } {
    const half = (features.length / this.layers.inputs) * this.size;
    const outputs = new Float64Array(2 * half);
    this.layers.forward(outputs, features);
    for (let at = half; at < outputs.length; at++)
      outputs[at] = Math.min(Math.max(outputs[at], LOG_SPREAD.least), LOG_SPREAD.most);
    return { means: outputs.subarray(0, half), logSpreads: outputs.subarray(half) };
  }

  snapshot(): Snapshot {
    return sealSnapshot("proposal", { layout: this.#layout, units: this.layers.hidden, ...this.save() });
  }

  save(): Stored {
    const [weights, centres, variances] = [this.layers.weights, this.#centres, this.#variances];
    return {
      weights: weights.slice(),
      centres: centres.slice(),
      variances: variances.slice(),
      rows: this.#rows,
    };
  }

  load({ weights, centres, variances, rows }: Stored): void {
    this.layers.weights.set(weights as Float64Array);
    this.#centres.set(centres as Float64Array);
    this.#variances.set(variances as Float64Array);
    this.#rows = rows as number;
  }

  #rawFeatures(model: Model, parents: Cloud, count: number, step: Step): Cloud {
    const { observation, input } = step;
    const [size, width] = [model.states.length, observation.length];
    const features = new Float64Array(this.layers.inputs * count);
    const runs = (first: number, length = 1): Cloud =>
      features.subarray(first * count, (first + length) * count);
    const [anchors, surprises] = [runs(0, size), runs(size, width)];
    need(model, "noiseMap", this.method).transition(
      anchors,
      parents,
      new Float64Array(this.size * count),
      step,
    );
    if (model.moments?.linearObservation)
      model.moments.observation(surprises, new Float64Array(width * width * count), anchors, step);
    for (let k = 0; k < width; k++) {
      for (let at = k * count; at < (k + 1) * count; at++) surprises[at] = observation[k] - surprises[at];
      if (Number.isNaN(observation[k])) runs(size + width + input.length + k).fill(1);
    }
    input.forEach((value, k) => runs(size + width + k).fill(value));
    return features;
  }

  #adapt(features: Cloud, count: number): void {
    const [centres, variances] = [this.#centres, this.#variances];
    const before = this.#rows++;
    for (let k = 0; k < centres.length; k++) {
      for (let i = 0; i < count; i++) {
        const deviation = features[k * count + i] - centres[k];
        if (!Number.isFinite(deviation)) continue;
        const gain = 1 / (Math.min(before, MEMORY) * count + i + 1);
        centres[k] += gain * deviation;
        variances[k] = (1 - gain) * (variances[k] + gain * deviation * deviation);
      }
    }
  }
}
