import type { Random } from "@seqbayes/distributions";
import { addScaled } from "@seqbayes/linalg";
import type { Cloud, Model, Step, Variable } from "@seqbayes/models";
import { ModelError, need } from "@seqbayes/models";
import { shareRegimes } from "./draw-regime.js";
import { QuadraticFit } from "./quadratic-fit.js";

/** The number of joint values of the categorical states. */
export function countRegimes(states: readonly Variable[]): number {
  return states.reduce((product, { categories = 1 }) => product * categories, 1);
}

/**
 * One weighted child for each parent and regime, of any model with densities. The child of parent i under regime
 * r is particle r × count + i of each cloud.
 */
export class RegimeChildren {
  /** For one parent, their weights sum to an unbiased estimate of the density of the observation. */
  readonly logWeights: Float64Array;
  /** The states that may go on. */
  readonly states: Cloud;
  /** The moments of the law that each child stands for. */
  readonly means: Cloud;
  readonly variances: Cloud;
  readonly #count: number;
  readonly #regimes: number;
  readonly #variables: readonly Variable[];
  readonly #continuous: readonly number[];
  readonly #drawn: Cloud;
  readonly #logObservation: Float64Array;
  readonly #chances: Float64Array;
  #fit: QuadraticFit | undefined;

  constructor(variables: readonly Variable[], count: number) {
    const regimes = (this.#regimes = countRegimes(variables));
    this.#count = count;
    this.#variables = variables;
    this.#continuous = variables.flatMap(({ categories }, k) => (categories === undefined ? [k] : []));
    [this.logWeights, this.#chances] = [0, 1].map(() => new Float64Array(count * regimes));
    [this.states, this.means, this.variances] = [0, 1, 2].map(
      () => new Float64Array(count * regimes * variables.length),
    );
    this.#logObservation = new Float64Array(count);
    this.#drawn = new Float64Array(count * variables.length);
  }

  /**
   * Integrates the continuous state out of each child.
   * @throws ModelError unless it is Gaussian given the parent, the regime and the observation.
   */
  integrate(model: Model, parents: Cloud | undefined, step: Step, random: Random): void {
    const [count, drawn, continuous] = [this.#count, this.#drawn, this.#continuous];
    const fit = (this.#fit ??= new QuadraticFit(count, this.#variables.length, continuous));
    this.#draw(model, parents, step, random);
    const steps = Float64Array.from(continuous, (k) => spread(drawn.subarray(k * count, (k + 1) * count)));
    const logJoint = (out: Float64Array, states: Cloud): void => {
      logMove(out, model, states, parents, step);
      this.#observe(out, model, states, parents, step);
    };
    for (let regime = 0; regime < this.#regimes; regime++) {
      this.#setRegime(regime);
      if (!fit.fit(logJoint, drawn, steps, random)) {
        throw new ModelError(
          `cmc-jmss: at row ${step.time}, the state is not Gaussian given its parent, its regime and the observation; ` +
            "use the jumpForm summed-weight or every-regime",
        );
      }
      this.logWeights.set(fit.logMass, regime * count);
      this.#keep(regime);
      continuous.forEach((k, a) => {
        const place = (k * this.#regimes + regime) * count;
        this.states.set(fit.draws.subarray(a * count, (a + 1) * count), place);
        this.means.set(fit.means.subarray(a * count, (a + 1) * count), place);
        this.variances.set(fit.variances.subarray(a * count, (a + 1) * count), place);
      });
    }
  }

  /**
   * Draws the continuous state from the transition, with the regime summed out, and weighs it under a regime.
   * With `shared`, one draw for each parent serves all the regimes.
   */
  sample(model: Model, parents: Cloud | undefined, step: Step, random: Random, shared: boolean): void {
    const [count, drawn, chances] = [this.#count, this.#drawn, this.#chances];
    for (let regime = 0; regime < this.#regimes; regime++) {
      if (regime === 0 || !shared) {
        this.#draw(model, parents, step, random);
        for (let other = 0; other < this.#regimes; other++) {
          this.#setRegime(other);
          logMove(chances.subarray(other * count, (other + 1) * count), model, drawn, parents, step);
        }
        // This leaves the probability of each regime given the draw, in place of its log density.
        for (let i = 0; i < count; i++) shareRegimes(chances, chances, count, i);
      }
      const logWeights = this.logWeights.subarray(regime * count, (regime + 1) * count);
      for (let i = 0; i < count; i++) logWeights[i] = Math.log(chances[regime * count + i]);
      this.#setRegime(regime);
      this.#observe(logWeights, model, drawn, parents, step);
      this.#keep(regime);
    }
  }

  #draw(model: Model, parents: Cloud | undefined, step: Step, random: Random): void {
    const sampler = need(model, "sampler", "cmc-jmss");
    if (parents) sampler.transition(this.#drawn, parents, step, random);
    else sampler.initial(this.#drawn, step, random);
  }

  /** Adds the log density of the observation. */
  #observe(out: Float64Array, model: Model, states: Cloud, parents: Cloud | undefined, step: Step): void {
    need(model, "observationDensity", "cmc-jmss").logDensity(this.#logObservation, states, parents, step);
    addScaled(out, this.#logObservation);
  }

  /** Gives every drawn state one joint value of the categorical components. */
  #setRegime(regime: number): void {
    this.#variables.forEach(({ categories }, k) => {
      if (categories === undefined) return;
      this.#drawn.fill(regime % categories, k * this.#count, (k + 1) * this.#count);
      regime = Math.floor(regime / categories);
    });
  }

  /** Makes the drawn states the children under a regime. */
  #keep(regime: number): void {
    const count = this.#count;
    for (let k = 0; k < this.#variables.length; k++) {
      const run = this.#drawn.subarray(k * count, (k + 1) * count);
      for (const cloud of [this.states, this.means]) cloud.set(run, (k * this.#regimes + regime) * count);
    }
  }
}

function logMove(
  out: Float64Array,
  model: Model,
  states: Cloud,
  parents: Cloud | undefined,
  step: Step,
): void {
  const density = need(model, "stateDensity", "cmc-jmss");
  if (parents) density.transition(out, states, parents, step);
  else density.initial(out, states, step);
}

/** The range of some values or, for a single one, its size. */
function spread(values: Float64Array): number {
  const range = values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));
  return range || Math.abs(values[0]) || 1;
}
