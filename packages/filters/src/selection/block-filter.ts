import { gather, normalizeWeights, readParticle, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Model, RandomOptions, Step, Stored } from "@seqbayes/models";
import { oneOf, OptionError, wholeNumber } from "@seqbayes/models";
import { forwardProposal, particleCount, ParticleFilter, WeightedCloud } from "../particle/index.js";
import { Candidates } from "./candidates.js";
import { RivalWeights } from "./rival-weights.js";

/** The options that independent and semi-independent resampling share. */
export interface BlockOptions extends RandomOptions {
  /** How many are kept. The cost grows with its square. Default: 100. */
  readonly particles?: number;
  /** What draws the candidates: the transition, or the proposal of the guided filter. Default: "bootstrap". */
  readonly forward?: "bootstrap" | "guided";
}

/** How the blocks of semi-independent resampling differ from one another. */
export interface RedrawOptions {
  /** The slots drawn afresh in each block after the first, from 0 to `particles`. Default: half, rounded up. */
  readonly redraws?: number;
  /** Whether a block starts as a copy of the one before ("chained") or of the first. Default: "chained". */
  readonly blocks?: "chained" | "parallel";
}

/** Which member of the family runs. */
export interface BlockVariant {
  readonly method: string;
  readonly reweight?: boolean;
  /** Absent when every block is drawn in full. */
  readonly semi?: RedrawOptions;
}

/** The reweighted variant holds particles² numbers. */
const MOST_REWEIGHTED = 7000;

/**
 * Each new particle is picked from its own block of candidates, which has one slot for a child of each parent.
 *
 * A pick is properly weighted by its block's total, and also by its weight over its mean chance of being picked
 * in all the blocks. The reweighted variant uses the latter, so its likelihood is unbiased as it stands. The
 * others give equal weights, which would bias the likelihood, so they carry beside each particle the ratio of its
 * proper weight to that one, and use it for the likelihood alone.
 */
export class BlockFilter extends ParticleFilter {
  readonly #redraws: number;
  readonly #candidates: Candidates;
  readonly #block = new WeightedCloud(this.count, this.model.states.length);
  /** The first block, where the others are copies of it. */
  readonly #first: WeightedCloud | undefined;
  readonly #rivals: RivalWeights | undefined;
  readonly #parentLogWeights = new Float64Array(this.count);
  readonly #pickedParents: Cloud = new Float64Array(this.current.states.length);
  readonly #state = new Float64Array(this.model.states.length);
  /** For each particle, the log of (proper weight / weight), both normalised. */
  readonly #logExcess = new Float64Array(this.count);
  readonly #scratch = new Float64Array(this.count);

  constructor(model: Model, options: BlockOptions, { method, reweight, semi }: BlockVariant) {
    const particles = particleCount(model, options.particles ?? 100);
    const forward = oneOf("forward", options.forward ?? "bootstrap", ["bootstrap", "guided"]);
    const own = semi && redrawSettings(semi, particles);
    if (reweight && particles > MOST_REWEIGHTED) {
      throw new OptionError(
        `${method} holds particles² numbers, so particles must be at most ${MOST_REWEIGHTED}, but is ${particles}`,
      );
    }
    super(
      model,
      { particles, seed: options.seed, random: options.random },
      {
        method,
        proposal: forwardProposal(forward),
        settings: { resampling: undefined, ess: undefined, forward, ...own },
      },
    );
    this.#redraws = own?.redraws ?? particles;
    this.#candidates = new Candidates(particles, model.states.length, this.#redraws);
    this.#first = own?.blocks === "parallel" ? new WeightedCloud(particles, model.states.length) : undefined;
    this.#rivals = reweight ? new RivalWeights(particles) : undefined;
  }

  protected override selectAndMove(step: Step): number {
    const { count, previous, current, ancestors } = this;
    const [block, first, rivals] = [this.#block, this.#first, this.#rivals];
    const started = step.time > 0;
    for (let j = 0; j < count; j++)
      this.#parentLogWeights[j] = started ? previous.logWeights[j] - previous.logSum : -Math.log(count);
    this.#candidates.restart();
    for (let index = 0; index < count; index++) {
      if (first && index > 0) copyCloud(block, first);
      this.#fillBlock(index === 0 ? count : this.#redraws, step);
      if (first && index === 0) copyCloud(first, block);
      const slot = (ancestors[index] = pick(block.weights, this.random.uniform()));
      readParticle(this.#state, block.states, slot);
      writeParticle(current.states, index, this.#state);
      current.logWeights[index] = rivals ? block.logWeights[slot] : block.logSum;
      rivals?.record(index, block);
    }
    const logShare = rivals ? this.#reweight(rivals) : this.#equalize();
    this.resampled = started;
    if (started) gather(this.#pickedParents, previous.states, ancestors, this.#state.length);
    else for (let i = 0; i < count; i++) ancestors[i] = i;
    this.parents = started ? this.#pickedParents : undefined;
    return logShare;
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), logExcess: this.#rivals ? undefined : this.#logExcess.slice() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    if (!this.#rivals) this.#logExcess.set(state.logExcess as Float64Array);
  }

  #fillBlock(fresh: number, step: Step): void {
    const [block, candidates] = [this.#block, this.#candidates];
    const previous = step.time > 0 ? this.previous.states : undefined;
    for (let wanted = fresh; wanted > 0; wanted -= candidates.pour(block, wanted, this.#parentLogWeights)) {
      if (candidates.spent) this.drawChildren(candidates, candidates.plan(previous, this.random), step);
    }
    block.normalize();
    if (Number.isNaN(block.logSum)) throw this.badWeight(block.logWeights, block.states, step);
  }

  /** Divides the weight of each pick by its chance. */
  #reweight(rivals: RivalWeights): number {
    const { logWeights } = this.current;
    for (let i = 0; i < this.count; i++) {
      if (logWeights[i] > -Infinity)
        logWeights[i] -= Math.log(rivals.chance(this.ancestors[i], logWeights[i]));
    }
    return -Math.log(this.count);
  }

  /** Moves the blocks' totals out of the weights and into the excess. A block with no living candidate stays dead. */
  #equalize(): number {
    const { count, ancestors } = this;
    const [{ logWeights }, excess, proper] = [this.current, this.#logExcess, this.#scratch];
    let living = 0;
    for (let i = 0; i < count; i++) {
      proper[i] = logWeights[i] + excess[ancestors[i]];
      logWeights[i] = proper[i] > -Infinity ? 0 : -Infinity;
      living += Number(proper[i] > -Infinity);
    }
    if (living === 0) {
      this.current.normalize();
      return -Infinity;
    }
    const logMean = normalizeWeights(excess, proper).logSum - Math.log(living);
    for (let i = 0; i < count; i++) excess[i] = proper[i] - logMean;
    return logMean - Math.log(count);
  }
}

function redrawSettings(options: RedrawOptions, particles: number): Required<RedrawOptions> {
  const redraws = wholeNumber("redraws", options.redraws ?? Math.ceil(particles / 2), 0);
  if (redraws > particles)
    throw new OptionError(`redraws must be at most the ${particles} particles, but is ${redraws}`);
  return { redraws, blocks: oneOf("blocks", options.blocks ?? "chained", ["chained", "parallel"]) };
}

function copyCloud(to: WeightedCloud, from: WeightedCloud): void {
  to.states.set(from.states);
  to.logWeights.set(from.logWeights);
}

/** One index, by a scan, since each block's weights serve once. Rounding never lands it on a weight of zero. */
function pick(weights: Float64Array, uniform: number): number {
  let picked = 0;
  for (let slot = 0, left = uniform; slot < weights.length && left > 0; slot++) {
    if (weights[slot] > 0) picked = slot;
    left -= weights[slot];
  }
  return picked;
}
