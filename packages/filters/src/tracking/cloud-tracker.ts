import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import { readParticle } from "@seqbayes/linalg";
import type { Model, Outcome, RandomOptions, Stored } from "@seqbayes/models";
import { createSummary, numberBetween, resolveRandom, toMarginals } from "@seqbayes/models";
import { particleCount } from "../particle/particle-options.js";
import { createResampler, type Resampler, type ResamplingScheme } from "../particle/resampling.js";
import {
  explainScan,
  type Intensity,
  joinClouds,
  type Scan,
  type ScanTotals,
  type Share,
} from "./intensity.js";
import { type MassCloud, ParticleIntensity } from "./particle-intensity.js";
import { readScene, type Scene, type TrackerOptions } from "./scene.js";
import { type Target, TargetTracker } from "./target-tracker.js";

/** The options of the trackers that carry particles. */
export interface ParticleTrackerOptions extends Omit<TrackerOptions, "survival">, RandomOptions {
  /** The probability that a target lasts to the next scan, or a function of its state that gives it. Default: 0.99. */
  readonly survival?: number | ((state: Float64Array) => number);
  /** Per expected target. Default: 1,000. */
  readonly particles?: number;
  /** Newborns drawn per detection and source, and the fewest particles that a detection keeps. Default: a tenth of `particles`. */
  readonly birthParticles?: number;
  /** Default: "systematic". */
  readonly resampling?: ResamplingScheme;
}

const OWN_OPTIONS = ["particles", "birthParticles", "resampling", "seed", "random"];

/** The loop of the trackers that carry particles. They differ in the intensities that they make of them. */
export abstract class CloudTracker extends TargetTracker {
  protected readonly scene: Scene;
  readonly #survival: number | ((state: Float64Array) => number);
  readonly #particles: number;
  readonly #birthParticles: number;
  readonly #resample: Resampler;
  #cloud: MassCloud = { states: new Float64Array(0), logMasses: new Float64Array(0) };
  #random: Random;
  #seed: number | undefined;

  protected constructor(method: string, model: Model, options: ParticleTrackerOptions, variant: Stored = {}) {
    const scene = readScene(method, model, options, [...OWN_OPTIONS, ...Object.keys(variant)]);
    const { survival = 0.99, resampling = "systematic" } = options;
    const particles = particleCount(model, options.particles ?? 1000);
    const birthParticles = particleCount(
      model,
      options.birthParticles ?? Math.ceil(particles / 10),
      "birthParticles",
    );
    const lasting = typeof survival === "function" ? "a function" : numberBetween("survival", survival, 0, 1);
    super(method, model, {
      ...scene.settings,
      ...variant,
      survival: lasting,
      particles,
      birthParticles,
      resampling,
    });
    this.scene = scene;
    this.#survival = survival;
    this.#particles = particles;
    this.#birthParticles = birthParticles;
    this.#resample = createResampler(resampling);
    ({ random: this.#random, seed: this.#seed } = resolveRandom(options));
  }

  /** The intensity at the scan that gives the estimates, and the one that gives the next particles. */
  protected abstract predict(parents: MassCloud, scan: Scan): { reported: Intensity; carried: Intensity };

  /** The intensity of particles moved by the transition alone. */
  protected moveBlindly(parents: MassCloud, { blank }: Scan): Intensity {
    const births = this.scene.births(blank.time);
    return new ParticleIntensity(
      this.model,
      this.method,
      parents,
      births,
      this.#birthParticles,
      blank,
      this.#random,
    );
  }

  protected absorb(scan: Scan): ScanTotals & { targets: Target[] } {
    const position = this.#random.save();
    try {
      return this.#take(scan);
    } catch (error) {
      this.#random = loadRandom(position);
      throw error;
    }
  }

  #take(scan: Scan): ScanTotals & { targets: Target[] } {
    const { model, scene } = this;
    const { reported, carried } = this.predict(this.#survivors(), scan);
    const targets: Target[] = [];
    const kept: MassCloud[] = [];
    const keep = (share: Share): void => void kept.push(this.#redraw(carried, share));
    const totals = explainScan(reported, scan, scene, (share) => {
      const { mass, weights, step, detection } = share;
      if (detection !== undefined && mass > scene.threshold) {
        const summary = createSummary(model.states);
        reported.summarize(summary, weights, step);
        targets.push({ weight: mass, states: toMarginals(model.states, summary), detection });
      }
      if (carried === reported) keep(share);
    });
    if (carried !== reported) explainScan(carried, scan, scene, keep);
    this.#cloud = {
      states: joinClouds(
        kept.map(({ states }) => states),
        model.states.length,
      ),
      logMasses: joinClouds(
        kept.map(({ logMasses }) => logMasses),
        1,
      ),
    };
    return { ...totals, targets };
  }

  override outcome(): Outcome {
    return { ...super.outcome(), ...(this.#seed !== undefined && { seed: this.#seed }) };
  }

  protected saveState(): Stored {
    return { ...this.#cloud, random: this.#random.save(), seed: this.#seed };
  }

  protected loadState(state: Stored): void {
    this.#cloud = { states: state.states as Float64Array, logMasses: state.logMasses as Float64Array };
    this.#random = loadRandom(state.random as RandomState);
    this.#seed = state.seed as number | undefined;
  }

  #survivors(): MassCloud {
    const { states, logMasses } = this.#cloud;
    const survival = this.#survival;
    const state = new Float64Array(this.model.states.length);
    const chance = (index: number): number => {
      if (typeof survival === "number") return survival;
      readParticle(state, states, index);
      return numberBetween("the result of survival", survival(state), 0, 1);
    };
    return { states, logMasses: logMasses.map((logMass, i) => logMass + Math.log(chance(i))) };
  }

  /** Each share is resampled on its own, so that a faint new target is not starved by the established ones. */
  #redraw(intensity: Intensity, { mass, weights, step }: Share): MassCloud {
    const count = Math.max(this.#birthParticles, Math.round(this.#particles * mass));
    const chosen = new Int32Array(particleCount(this.model, count, "particles × expected targets"));
    this.#resample(chosen, weights, this.#random);
    const logMasses = new Float64Array(count).fill(Math.log(mass) - Math.log(count));
    return { states: intensity.draw(chosen, step, this.#random), logMasses };
  }
}
