import { drawCategorical, type Random } from "@seqbayes/distributions";
import { type ForwardKind, particleCount } from "@seqbayes/filters";
import { addScaled, gather, indicesAt, logAll, normalizeWeights } from "@seqbayes/linalg";
import type { AdditiveFunctional, Cloud, Data, Model, Series, Step } from "@seqbayes/models";
import { ModelError, NumericalError, oneOf, readSeries, stepsOf, wholeNumber } from "@seqbayes/models";
import { BackwardKernel, BackwardLinks } from "@seqbayes/smoothers";
import { ConditionalMoves } from "./conditional-moves.js";
import { IndexCoupling } from "./index-coupling.js";
import { SweepStore } from "./sweep-store.js";

/**
 * How a sweep breaks away from its reference path. Each leaves the exact smoothing law invariant.
 * - "cpf" follows ancestors only. It needs no transition density, and mixes slowly at early rows.
 * - "cpf-as" draws the reference's ancestor afresh at each row.
 * - "cpf-bs" draws the new path backwards.
 * - "ppg" draws several parents for every particle, so that its expectations use the whole cloud.
 */
export type PathKernel = "cpf" | "cpf-as" | "cpf-bs" | "ppg";

/** The options of a {@link ConditionalFilter}. */
export interface ConditionalOptions {
  /** Default: "cpf-as", or "cpf" for a model with no transition density. */
  readonly kernel?: PathKernel;
  /** The reference included. Default: 32. */
  readonly particles?: number;
  /** Default: "bootstrap". */
  readonly forward?: ForwardKind;
  /** For "ppg": parents drawn for each particle. Default: 2. */
  readonly backwardDraws?: number;
}

/** Unconditional sweeps tried for a first path. */
const STARTS = 100;

/**
 * A Markov chain on whole paths, whose every sweep is a particle filter that keeps the present path as one of
 * its particles. It allocates once, so a sweep costs O(particles × rows) and little else.
 *
 * Andrieu, Doucet and Holenstein, "Particle Markov chain Monte Carlo methods", 2010; Lindsten, Jordan and Schön,
 * "Particle Gibbs with ancestor sampling", 2014.
 */
export class ConditionalFilter {
  readonly kernel: PathKernel;
  readonly series: Series;
  readonly stepAt: (time: number) => Step;
  /** The chain's state: component k at row t is entry `t * states + k`. It changes in place. */
  readonly path: Float64Array;
  /** The particles of the last sweep, with the weights under which they estimate the smoothing law. */
  readonly store: SweepStore;

  readonly #moves: ConditionalMoves;
  readonly #backward: BackwardKernel | undefined;
  readonly #linker: BackwardLinks | undefined;
  readonly #work: Record<
    "logWeights" | "lookAhead" | "selection" | "uniforms" | "parents" | "reference",
    Float64Array
  >;
  /** A single particle: the reference's new ancestor, or the one on the new path at the row being traced. */
  readonly #chosen = new Int32Array(1);
  #coupling: IndexCoupling | undefined;
  #started = false;

  constructor(model: Model, data: Data, options: ConditionalOptions = {}) {
    const kernel = options.kernel ?? (model.stateDensity ? "cpf-as" : "cpf");
    this.kernel = oneOf("kernel", kernel, ["cpf", "cpf-as", "cpf-bs", "ppg"]);
    const [count, size] = [particleCount(model, options.particles ?? 32), model.states.length];
    const draws = kernel === "ppg" ? wholeNumber("backwardDraws", options.backwardDraws ?? 2, 1, 1000) : 1;
    this.series = readSeries(model, data);
    this.stepAt = stepsOf(model, this.series);
    this.#moves = new ConditionalMoves(model, kernel, options.forward, count);
    if (kernel === "ppg") {
      const bounded = model.transitionBound !== undefined && !model.observationDensity?.readsPrevious;
      this.#linker = new BackwardLinks(model, kernel, bounded ? "hybrid" : "exact", count, draws);
    } else if (kernel !== "cpf") this.#backward = new BackwardKernel(model, kernel, "exact", count, 0);
    this.store = new SweepStore(this.series.length, count, size, draws);
    this.path = new Float64Array(this.series.length * size);
    const [logWeights, lookAhead, selection, uniforms] = [0, 1, 2, 3].map(() => new Float64Array(count));
    this.#work = {
      logWeights,
      lookAhead,
      selection,
      uniforms,
      parents: new Float64Array(count * size),
      reference: new Float64Array(size),
    };
  }

  /** Goes on with the same model under other parameters. */
  useModel(model: Model): void {
    this.#moves.useModel(model);
    this.#backward?.useModel(model);
    this.#linker?.kernel.useModel(model);
  }

  /** Sets the chain's state, in the layout of {@link path}. */
  setPath(path: ArrayLike<number>): void {
    this.path.set(this.store.checkPath(path));
    this.#started = true;
  }

  /** Draws {@link path} from an ordinary filter, whatever it was. */
  start(random: Random): void {
    this.#started = false;
    let dead = -1;
    for (let tries = 0; tries < STARTS && !this.#started; tries++) dead = this.#run(undefined, random);
    if (dead >= 0)
      throw new NumericalError(
        `${this.kernel}: all weights were zero at row ${dead} in the last of ${STARTS} starts; use more particles`,
      );
  }

  /** Moves {@link path} one step of the chain. A chain with no path yet is started instead. */
  sweep(random: Random): void {
    if (!this.#started) this.start(random);
    else this.#check(this.#run(undefined, random));
  }

  /**
   * Sweeps this chain and another of the same model, data and options together. Each moves as {@link sweep} would,
   * but they share noise and ancestors as far as they can, so they meet, and then stay equal. Jacob, Lindsten
   * and Schön, "Smoothing with couplings of conditional particle filters", 2020.
   */
  sweepWith(other: ConditionalFilter, random: Random): void {
    const alike =
      other.kernel === this.kernel &&
      other.store.count === this.store.count &&
      other.path.length === this.path.length;
    if (!alike || this.kernel === "ppg" || !this.#started || !other.#started) {
      throw new ModelError(
        "ccpf couples two started chains with the same rows, particles and kernel, which may not be ppg",
      );
    }
    this.#check(this.#run(other, random));
  }

  /** The last sweep's estimate of an additive functional's smoothed sum. It is unbiased once the chain is stationary. */
  expectation(functional: AdditiveFunctional): Float64Array {
    return this.store.expectation(functional, this.stepAt);
  }

  #check(dead: number): void {
    if (dead >= 0)
      throw new NumericalError(
        `${this.kernel}: all weights were zero at row ${dead}, the reference path's too`,
      );
  }

  /** One sweep, in lockstep with `other` if given. Returns the row at which all weights were zero, or -1. */
  #run(other: ConditionalFilter | undefined, random: Random): number {
    const { rows } = this.store;
    for (let time = 0; time < rows.length; time++) {
      const step = this.stepAt(time);
      if (time > 0) this.#chooseAncestors(other, step, random);
      const noise = other ? random.split() : random;
      if (
        (other && !other.#propagate(step, noise.clone(), true)) ||
        !this.#propagate(step, noise, other !== undefined)
      )
        return time;
    }
    if (this.#linker) this.#relink(this.#linker, random);
    this.#choosePath(other, random);
    return -1;
  }

  /** Draws every slot's ancestor, and then sets the reference's, which is in the last slot. */
  #chooseAncestors(other: ConditionalFilter | undefined, step: Step, random: Random): void {
    const mine = this.store.rows[step.time].ancestors;
    const theirs = other?.store.rows[step.time].ancestors;
    this.#pick(mine, this.#selectionLaw(step), theirs, other && other.#selectionLaw(step), random);
    if (!this.#started) return;
    const last = mine.length - 1;
    const redrawn = this.kernel === "cpf-as";
    if (redrawn) this.#choose(this.#referenceLaw(step), other, other && other.#referenceLaw(step), random);
    mine[last] = redrawn ? this.#chosen[0] : last;
    if (other && theirs) theirs[last] = redrawn ? other.#chosen[0] : last;
  }

  /** Draws a single particle, here and in `other`. */
  #choose(
    law: Float64Array,
    other: ConditionalFilter | undefined,
    otherLaw: Float64Array | undefined,
    random: Random,
  ): void {
    this.#pick(this.#chosen, law, other && other.#chosen, otherLaw, random);
  }

  /** Fills a list with independent indices, coupled to a second list if there is one. */
  #pick(
    out: Int32Array,
    law: Float64Array,
    otherOut: Int32Array | undefined,
    otherLaw: Float64Array | undefined,
    random: Random,
  ): void {
    if (otherOut && otherLaw) {
      this.#coupling ??= new IndexCoupling(law.length);
      this.#coupling.setWeights(law, otherLaw);
      this.#coupling.draw(out, otherOut, random);
    } else if (out.length === 1) out[0] = drawCategorical(random, law);
    else {
      random.fillUniform(this.#work.uniforms);
      indicesAt(out, law, this.#work.uniforms);
    }
  }

  #selectionLaw(step: Step): Float64Array {
    const { states, weights } = this.store.rows[step.time - 1];
    const { lookAhead, selection } = this.#work;
    if (this.#moves.logLookAhead === undefined) return weights;
    this.#moves.logLookAhead(lookAhead, states, step);
    logAll(selection, weights);
    addScaled(selection, lookAhead);
    normalizeWeights(selection, selection);
    return selection;
  }

  #referenceLaw(step: Step): Float64Array {
    return this.#backwardLaw(this.#referenceAt(step.time), 0, step);
  }

  #backwardLaw(states: Cloud, index: number, step: Step): Float64Array {
    const kernel = this.#backward as BackwardKernel;
    kernel.setParents(this.store.rows[step.time - 1]);
    return kernel.law(states, index, step);
  }

  #referenceAt(time: number): Float64Array {
    const { reference } = this.#work;
    for (let k = 0; k < reference.length; k++) reference[k] = this.path[time * reference.length + k];
    return reference;
  }

  /** Fills the row from its ancestors. Returns whether any weight is positive. */
  #propagate(step: Step, random: Random, aligned: boolean): boolean {
    const { rows, size } = this.store;
    const { states, weights, ancestors } = rows[step.time];
    const { logWeights, lookAhead } = this.#work;
    const parents = step.time > 0 ? this.#work.parents : undefined;
    if (parents) gather(parents, rows[step.time - 1].states, ancestors, size);
    this.#moves.draw(states, parents, step, random, aligned);
    this.#moves.weigh(
      logWeights,
      states,
      parents,
      this.#started ? this.#referenceAt(step.time) : undefined,
      step,
    );
    if (parents && this.#moves.logLookAhead)
      for (let i = 0; i < ancestors.length; i++) logWeights[i] -= lookAhead[ancestors[i]];
    const { logSum } = normalizeWeights(weights, logWeights);
    if (Number.isNaN(logSum))
      throw new ModelError(`${this.kernel}: a log weight at row ${step.time} is NaN or +Infinity`);
    return logSum > -Infinity;
  }

  /** Replaces every particle's ancestor by draws from its backward law. */
  #relink(linker: BackwardLinks, random: Random): void {
    const { rows } = this.store;
    for (let time = 1; time < rows.length; time++) {
      linker
        .draw(rows[time], rows[time - 1], this.stepAt(time), random)
        .forEach((link, k) => rows[time].links[k].set(link));
    }
  }

  #choosePath(other: ConditionalFilter | undefined, random: Random): void {
    const chains = other ? [this, other] : [this];
    const last = this.series.length - 1;
    this.#choose(this.store.rows[last].weights, other, other?.store.rows[last].weights, random);
    const ends = chains.map((chain) => chain.#chosen[0]);
    if (this.kernel === "cpf-bs") this.#sampleBackwards(other, random);
    chains.forEach((chain, c) => {
      const { store } = chain;
      // Backward sampling has relinked the chosen path alone, so only that one is an estimate.
      if (this.kernel === "cpf-bs") store.pathWeights.fill(0)[ends[c]] = 1;
      else store.pathWeights.set(store.rows[last].weights);
      store.trace(chain.path, ends[c]);
      chain.#started = true;
    });
  }

  /** Relinks the path that ends in the chosen particle, by the backward law of each row. */
  #sampleBackwards(other: ConditionalFilter | undefined, random: Random): void {
    for (let time = this.series.length - 1; time > 0; time--) {
      const step = this.stepAt(time);
      const [mine, theirs] = [this.store.rows[time], other?.store.rows[time]];
      const [child, otherChild] = [this.#chosen[0], other ? other.#chosen[0] : 0];
      const otherLaw = other && theirs && other.#backwardLaw(theirs.states, otherChild, step);
      this.#choose(this.#backwardLaw(mine.states, child, step), other, otherLaw, random);
      mine.ancestors[child] = this.#chosen[0];
      if (other && theirs) theirs.ancestors[otherChild] = other.#chosen[0];
    }
  }
}
