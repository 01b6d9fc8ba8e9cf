import type { Random } from "@seqbayes/distributions";
import { ParticleFilter, type ParticleOptions, runFilter } from "@seqbayes/filters";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Data, Model, Outcome, PerParticle, RunOptions, Step, Stored } from "@seqbayes/models";
import { numberBetween, perParticleOf, readSeries } from "@seqbayes/models";
import type { PosteriorOptions, SampleResult } from "../core/api.js";
import { CloudGaussian } from "./cloud-gaussian.js";
import { type CloudPosterior, cloudPosterior, cloudResult } from "./cloud-result.js";
import { ParameterCloud } from "./parameter-cloud.js";

/** The options of every method that moves its parameter particles by a kernel. */
export interface KernelOptions extends Omit<PosteriorOptions, keyof RunOptions> {
  /**
   * The kernel's standard deviation as a share of the cloud's, from 0 to 1. Default: 0.15, which is a discount
   * factor of about 0.98; "kcpf-as" chooses it at every row.
   */
  readonly bandwidth?: number;
}

/**
 * A particle filter in which each particle carries its own parameters. Whenever parents are selected, their
 * parameters shrink toward the mean and take Gaussian noise, in unconstrained coordinates, by amounts that keep
 * the cloud's mean and covariance. That blurs every other feature of the posterior, so it is a heuristic.
 */
export abstract class KernelFilter extends ParticleFilter {
  protected readonly cloud: ParameterCloud;
  /** The model under the parameters that `cloud.flat` holds at the time of each call. */
  protected readonly parts: ReturnType<PerParticle>;
  protected bandwidth: number;
  readonly #gaussian: CloudGaussian;
  readonly #work: Record<"before" | "inherited" | "noise", Cloud>;

  protected constructor(
    method: string,
    model: Model,
    options: KernelOptions & ParticleOptions & { particles: number },
  ) {
    const bandwidth = numberBetween("bandwidth", options.bandwidth ?? 0.15, 0, 1);
    const { free, supports } = new ParameterCloud(model, options, 0);
    super(model, options, { method, settings: { bandwidth, free: free.labels, supports } });
    this.bandwidth = bandwidth;
    this.cloud = new ParameterCloud(model, options, this.count);
    this.cloud.drawPrior(this.random);
    this.parts = perParticleOf(model, method)(this.cloud.flat);
    this.#gaussian = new CloudGaussian(this.cloud.space.size);
    const [before, inherited, noise] = [0, 1, 2].map(() => this.cloud.vectors.slice());
    this.#work = { before, inherited, noise };
    this.current.normalize();
    this.notices.push(
      `${method} is a heuristic: its draws only approximate the posterior, however many they are. Check it against pmmh or smc2.`,
    );
  }

  /** The parameters given the rows so far. */
  posterior(): CloudPosterior {
    const weights = this.impossibleAt === undefined ? this.current.weights : undefined;
    return cloudPosterior(this.cloud.free, this.cloud.values(), weights);
  }

  /** As for any filter, but `params` holds the posterior means, and the likelihood has the parameters integrated out. */
  override outcome(): Outcome {
    if (this.impossibleAt !== undefined) return super.outcome();
    const { weights } = this.current;
    const means = this.cloud
      .values()
      .map((values) => values.reduce((sum, value, i) => sum + weights[i] * value, 0));
    return { ...super.outcome(), params: this.cloud.free.paramsWith(means) };
  }

  /** Takes a new filter through all the data, and gives the result of `sample`. */
  sampleAll(data: Data, options: RunOptions = {}): SampleResult {
    const series = readSeries(this.model, data);
    const run = runFilter(this, series, options);
    return cloudResult(this.cloud.free, series, this.random, {
      ...run,
      ...this.posterior(),
      logEvidence: run.logLikelihood,
    });
  }

  protected override absorb(step: Step): number {
    this.#work.before.set(this.cloud.vectors);
    try {
      return super.absorb(step);
    } catch (error) {
      this.#setVectors(this.#work.before);
      throw error;
    }
  }

  protected override move(step: Step): void {
    this.inherit();
    this.propagate(step, this.bandwidth, this.random);
  }

  /** Takes each particle's parameters from its parent, and draws the noise that the kernel will add. */
  protected inherit(): void {
    if (!this.resampled) return;
    const { before, inherited, noise } = this.#work;
    this.#gaussian.fit(before, this.previous.weights);
    gather(inherited, before, this.ancestors, this.cloud.space.size);
    this.random.fillNormal(noise);
  }

  /** After {@link inherit}: moves the parameters, draws the states under them, and weighs both. It may be repeated. */
  protected propagate(step: Step, bandwidth: number, random: Random): void {
    const { cloud, parents, parts } = this;
    const { states, logWeights } = this.current;
    if (this.resampled) {
      this.#gaussian.move(
        cloud.vectors,
        this.#work.inherited,
        this.#work.noise,
        Math.sqrt(1 - bandwidth ** 2),
        bandwidth,
      );
      cloud.flatten();
    }
    if (parents) parts.sampler.transition(states, parents, step, random);
    else parts.sampler.initial(states, step, random);
    this.pin?.(states, step);
    parts.observationDensity.logDensity(logWeights, states, parents, step);
  }

  /** Lets a conditional filter overwrite a new state before it is weighed. */
  protected pin?(states: Cloud, step: Step): void;

  protected override saveState(): Stored {
    return { ...super.saveState(), vectors: this.cloud.vectors.slice() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#setVectors(state.vectors as Cloud);
  }

  #setVectors(vectors: Cloud): void {
    this.cloud.vectors.set(vectors);
    this.cloud.flatten();
  }
}
