import {
  DataError,
  openSnapshot,
  OptionError,
  sealSnapshot,
  type Snapshot,
  type Stored,
} from "@seqbayes/models";
import type { MixtureBelief, MixtureEstimate, MixtureMethod, MixtureOptions } from "./api.js";
import type { Engine } from "./engine.js";
import type { Mixture } from "./mixture.js";
import { type Point, readPoint, widthOf } from "./points.js";
import {
  beliefWidth,
  createEngine,
  type MethodSettings,
  readBelief,
  readMethodSettings,
  readStartSettings,
} from "./settings.js";
import { startFrom, type StartSettings, warmUpSize } from "./start.js";

/** What the snapshot of a {@link MixtureLearner} holds. */
export interface SavedMixture {
  readonly settings: MethodSettings;
  readonly startSettings?: StartSettings;
  readonly start?: MixtureBelief;
  readonly warnings: readonly string[];
  readonly engine?: Stored;
  readonly waiting: readonly Float64Array[];
  readonly count: number;
}

export const openMixture = (snapshot: Snapshot | string): SavedMixture =>
  openSnapshot("mixture-learner", snapshot) as unknown as SavedMixture;

export const sealMixture = (saved: SavedMixture): Snapshot =>
  sealSnapshot("mixture-learner", saved as unknown as Stored);

interface Running {
  readonly start: MixtureBelief;
  readonly warnings: readonly string[];
  readonly engine: Engine;
}

/**
 * Learns a mixture of Gaussians in one pass and constant memory, at O(components × coordinates²) a point. The
 * default method is Bayesian moment matching, which has no step size: Jaini, "Likelihood-based Density Estimation
 * using Deep Architectures", 2019, section 3.1.
 *
 * Unless a `start` is given, the first points wait until they can set the prior's centres and scales, and are then
 * learned like the rest. Every reading takes account of points that wait, and none changes what is learned later.
 *
 * @example
 * ```ts
 * import { MixtureLearner } from "@seqbayes/moment-matching";
 *
 * const learner = new MixtureLearner({ components: 2, seed: 1 });
 * for (const point of [[0, 10], [0.2, 11], [5, 90], [5.1, NaN], [4.8, 95]]) learner.update(point);
 * learner.estimate().mean;
 * learner.classify([4.9, NaN]);
 * ```
 */
export class MixtureLearner {
  #settings: MethodSettings;
  #startSettings: StartSettings | undefined;
  #running: Running | undefined;
  /** The points of an unfinished warm-up or batch. */
  #waiting: Float64Array[] = [];
  /** The state as it would be if the stream ended here. */
  #preview: Running | undefined;
  /** A batch of one, which every point is read into. */
  #inbox: [Float64Array] | undefined;
  #count = 0;

  constructor(options: MixtureOptions) {
    this.#settings = readMethodSettings(options ?? {});
    if (options?.start === undefined) this.#startSettings = readStartSettings(options ?? {});
    else this.#resume(readBelief(options.start), []);
  }

  /** Goes on from a snapshot, given as the object or as its JSON text. */
  static restore(snapshot: Snapshot | string): MixtureLearner {
    const { settings, startSettings, start, warnings, engine, waiting, count } = openMixture(snapshot);
    const learner = new MixtureLearner({ components: 1, seed: 0 });
    learner.#settings = settings;
    learner.#startSettings = startSettings;
    learner.#waiting = [...waiting];
    learner.#count = count;
    if (start !== undefined) learner.#resume(start, warnings, engine);
    else if (waiting.length > 0) learner.#inbox = [waiting[0].slice()];
    return learner;
  }

  get method(): MixtureMethod {
    return this.#settings.method;
  }

  /** The seed of the start, unless the start was given. */
  get seed(): number | undefined {
    return this.#startSettings?.seed;
  }

  /** The number of points so far, wholly missing ones included. */
  get rows(): number {
    return this.#count;
  }

  /** The sum of the log predictive densities that the points had just before they were learned. */
  get logLikelihood(): number {
    return this.#inbox === undefined ? 0 : this.#settled().engine.logLikelihood;
  }

  /** What the user should know about the start and the merge. */
  get warnings(): string[] {
    if (this.#inbox === undefined) return [];
    const { warnings, engine } = this.#settled();
    return [...warnings, ...engine.current().warnings];
  }

  /**
   * Learns from one point.
   * @throws DataError for a point of another length, or with an entry that is no number. The learner is then as it was.
   */
  update(point: Point): void {
    const inbox = this.#inbox ?? [new Float64Array(widthOf(point) ?? 1)];
    if (readPoint(inbox[0], point, this.#count)) {
      this.#inbox = inbox;
      this.#preview = undefined;
      if (this.#running?.engine.batchSize === 1) this.#running.engine.learn(inbox);
      else this.#wait(inbox[0].slice());
    }
    this.#count++;
  }

  /** The log density of a further point: a mixture of Student laws, or of Gaussians for oem-gmm. */
  logPredictive(point: Point): number {
    const mixture = this.#mixture();
    const [values] = this.#inbox as [Float64Array];
    readPoint(values, point, this.#count);
    return mixture.weigh(values);
  }

  /** The probability that each component produced the point. */
  classify(point: Point): Float64Array {
    this.logPredictive(point);
    return this.#mixture().responsibilities.slice();
  }

  /** The mean weights and means, with each covariance as scatter / (degrees - coordinates + 1). */
  estimate(): MixtureEstimate {
    return this.#mixture().estimate();
  }

  /** The law of the parameters, which can be the `start` of another learner. */
  posterior(): MixtureBelief {
    if (this.method === "oem-gmm")
      throw new OptionError("oem-gmm has no posterior; read estimate(), or use bmm-gmm");
    return this.#mixture().belief();
  }

  snapshot(): Snapshot {
    const { start, warnings = [], engine } = this.#running ?? {};
    const [settings, startSettings, waiting, count] = [
      this.#settings,
      this.#startSettings,
      this.#waiting,
      this.#count,
    ];
    return sealMixture({ settings, startSettings, start, warnings, engine: engine?.save(), waiting, count });
  }

  #resume(start: MixtureBelief, warnings: readonly string[], saved?: Stored): void {
    this.#running = { start, warnings, engine: createEngine(this.#settings, start) };
    if (saved !== undefined) this.#running.engine.load(saved);
    this.#inbox = [new Float64Array(beliefWidth(start))];
  }

  #wait(point: Float64Array): void {
    const waiting = this.#waiting;
    waiting.push(point);
    if (
      this.#running === undefined &&
      waiting.length < warmUpSize(this.#startSettings as StartSettings, point.length)
    )
      return;
    const { engine } = (this.#running ??= this.#begin());
    while (waiting.length >= engine.batchSize) engine.learn(waiting.splice(0, engine.batchSize));
  }

  #begin(): Running {
    if (this.#waiting.length === 0)
      throw new DataError("the learner has no point yet; call update first, or give a start");
    const made = startFrom(this.#waiting, this.#startSettings as StartSettings);
    return { ...made, engine: createEngine(this.#settings, made.start) };
  }

  #settled(): Running {
    const [running, waiting] = [this.#running, this.#waiting];
    if (running !== undefined && waiting.length === 0) return running;
    if (this.#preview !== undefined) return this.#preview;
    const preview = running
      ? { ...running, engine: createEngine(this.#settings, running.start) }
      : this.#begin();
    const { engine } = preview;
    if (running !== undefined) engine.load(running.engine.save());
    for (let at = 0; at < waiting.length; at += engine.batchSize)
      engine.learn(waiting.slice(at, at + engine.batchSize));
    return (this.#preview = preview);
  }

  #mixture(): Mixture {
    return this.#settled().engine.current().mixture;
  }
}
