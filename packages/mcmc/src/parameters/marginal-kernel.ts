import type { Random } from "@seqbayes/distributions";
import type { Model, Series, Stored } from "@seqbayes/models";
import type { FreeParams } from "../core/free-params.js";
import type { ChainOutput, ParticleMetropolisOptions } from "./api.js";
import { acceptanceProbability, type Kernel } from "./kernel.js";
import { LikelihoodEstimator } from "./likelihood-estimator.js";
import { JointProposal, tunedStep } from "./proposals.js";
import { Target } from "./target.js";

/** The warm-up is cut into this many stages, and the rest count in those. */
const STAGES = 20;
/** Until this stage, one coordinate moves at a time, which finds each one's scale however far off the first guess is. */
const JOINT_FROM = 5;
/** On a slope half of all steps are accepted, whatever their size, so a gain in log density this large doubles the step. */
const CLIMB = 10;
/** Those steps go on adapting as fast as at this update, since the right size changes as the chain nears the mode. */
const NIMBLE = 12;
/** From this stage on, half of the proposals are independent of the chain's position. */
const JUMPS_FROM = 9;
const PARTICLES_TUNED_AT = [2, 5, 10, 16];
/** In the warm-up, an estimate that has held the chain for so long is made afresh. */
const PATIENCE = 25;

/** Metropolis-Hastings on the parameters alone. After the warm-up, the present point's estimate is never made again. */
export class MarginalKernel implements Kernel {
  readonly settings: Stored;
  readonly target: Target;
  readonly vector: Float64Array;
  readonly #estimator: LikelihoodEstimator;
  readonly #joint: JointProposal;
  readonly #steps: Float64Array;
  readonly #proposed: Float64Array;
  #logDensity = -Infinity;
  /** The points of the warm-up so far, and the iterations spent at each. */
  #points: Float64Array[] = [];
  #stays: number[] = [];

  constructor(
    free: FreeParams,
    series: Series,
    readonly warmup: number,
    options: ParticleMetropolisOptions,
  ) {
    const { size } = free.space;
    this.target = new Target(free);
    this.#estimator = new LikelihoodEstimator(free.model, series, options);
    this.settings = this.#estimator.settings;
    this.#joint = new JointProposal(size);
    [this.vector, this.#steps, this.#proposed] = [0, 1, 2].map(() => new Float64Array(size));
  }

  start(random: Random): void {
    const logData = (model: Model): number => this.#logLikelihood(model, random);
    const { logDensity, scales } = this.target.start(this.vector, logData, random);
    this.#logDensity = logDensity;
    this.#steps.set(scales);
    this.#joint.useSteps(scales);
    this.#joint.centre.set(this.vector);
    this.#tuneParticles(random);
  }

  move(iteration: number, random: Random): number {
    const [proposed, joint, { vector }] = [this.#proposed, this.#joint, this];
    const stage = this.#stageAt(iteration);
    const k = iteration % vector.length;
    const jumps = stage >= JUMPS_FROM && random.uniform() < 0.5;
    let correction = 0;
    if (jumps) correction = joint.jump(proposed, vector, random);
    else if (stage >= JOINT_FROM) joint.walk(proposed, vector, random);
    else {
      proposed.set(vector);
      proposed[k] += this.#steps[k] * random.normal();
    }
    const logDensity = this.#estimateAt(proposed, random);
    const logRatio = logDensity - this.#logDensity + correction;
    const probability = acceptanceProbability(logRatio);
    const accepted = random.uniform() < probability;
    if (accepted) {
      vector.set(proposed);
      this.#logDensity = logDensity;
    }
    if (stage < STAGES) {
      const { ceiling } = this.#estimator;
      if (stage < JOINT_FROM) {
        const count = Math.min(Math.floor(iteration / vector.length), NIMBLE);
        this.#steps[k] =
          logRatio > CLIMB ? 2 * this.#steps[k] : tunedStep(this.#steps[k], probability, count, ceiling);
        joint.useSteps(this.#steps);
      } else if (!jumps) joint.tune(probability, ceiling);
      this.#remember(accepted, random);
      this.#changeStage(stage, this.#stageAt(iteration + 1), random);
    }
    return Number(accepted);
  }

  findings(): Pick<ChainOutput, "figures"> {
    const { isExact, particles, noise } = this.#estimator;
    return { figures: isExact ? {} : { particles, logLikelihoodSd: noise } };
  }

  save(): Stored {
    const { centre, root, stretch } = this.#joint;
    const { particles, noise } = this.#estimator;
    const [logDensity, steps, points, stays] = [this.#logDensity, this.#steps, this.#points, this.#stays];
    return { logDensity, steps, points, stays, centre, root, stretch, particles, noise };
  }

  load(saved: Stored): void {
    this.#logDensity = saved.logDensity as number;
    this.#steps.set(saved.steps as Float64Array);
    this.#points = saved.points as Float64Array[];
    this.#stays = saved.stays as number[];
    this.#joint.centre.set(saved.centre as Float64Array);
    this.#joint.root.set(saved.root as Float64Array);
    this.#joint.stretch = saved.stretch as number;
    this.#estimator.particles = saved.particles as number;
    this.#estimator.noise = saved.noise as number;
  }

  #stageAt(iteration: number): number {
    return iteration >= this.warmup ? STAGES : Math.floor((STAGES * iteration) / this.warmup);
  }

  #logLikelihood(model: Model, random: Random): number {
    const { logLikelihood, impossibleAt } = this.#estimator.estimate(model, random);
    return impossibleAt === undefined
      ? logLikelihood
      : this.target.zero(`all weights were zero at row ${impossibleAt}`);
  }

  #estimateAt(vector: Float64Array, random: Random): number {
    return this.target.logDensity(vector, (model) => this.#logLikelihood(model, random));
  }

  #remember(moved: boolean, random: Random): void {
    if (moved || this.#points.length === 0) {
      this.#points.push(this.vector.slice());
      this.#stays.push(1);
    } else if (++this.#stays[this.#stays.length - 1] % PATIENCE === 0) this.#refresh(random);
  }

  #changeStage(from: number, to: number, random: Random): void {
    if (to === from) return;
    // The chain may have come from far away, so only the later part of its past counts.
    const first = Math.floor(0.4 * this.#points.length);
    if (to > JOINT_FROM) this.#joint.learn(this.#points.slice(first), this.#stays.slice(first));
    if (PARTICLES_TUNED_AT.some((stage) => from < stage && stage <= to)) this.#tuneParticles(random);
    if (to === STAGES) [this.#points, this.#stays] = [[], []];
  }

  #tuneParticles(random: Random): void {
    if (this.#estimator.isExact) return;
    this.#estimator.tune(() => this.#estimateAt(this.vector, random));
    this.#refresh(random);
  }

  #refresh(random: Random): void {
    const logDensity = this.#estimateAt(this.vector, random);
    if (logDensity > -Infinity) this.#logDensity = logDensity;
  }
}
