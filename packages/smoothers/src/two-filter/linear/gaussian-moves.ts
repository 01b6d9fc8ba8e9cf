import type { Random } from "@seqbayes/distributions";
import { forwardProposal, type ForwardKind } from "@seqbayes/filters";
import { addScaled, multiply } from "@seqbayes/linalg";
import type {
  AffineGaussian,
  Cloud,
  Model,
  Moments,
  ObservationDensity,
  Proposal,
  Step,
} from "@seqbayes/models";
import { createModel, need } from "@seqbayes/models";
import { flooredRoot, shiftRuns } from "../cloud-moments.js";
import { Conditioning, type Workspace } from "./conditioning.js";
import { residualLaw } from "./linear-state.js";

/** Takes a cloud of Gaussians that share a covariance through one row. Each call changes `means`, and adds to the weights. */
export interface GaussianMove {
  /** What is left about each particle after the draw: zero, unless components are integrated out. */
  readonly covariance: Float64Array;
  /** The rank of the message's predicted covariance. */
  readonly rank: number;
  /** Conditions on the values of the message, and on the observation where that is linear Gaussian. */
  condition(means: Cloud, logWeights: Float64Array, values: Cloud | undefined, weighMessage?: boolean): void;
  /** After `condition`: a guess at the weight of the draw, if the filter looks ahead. */
  lookAhead(means: Cloud, logWeights: Float64Array): void;
  /** After `condition`: draws the sampled components. */
  draw(means: Cloud, logWeights: Float64Array, random: Random): void;
}

/** The one step from which the forward filter, the backward filter and the bridge of a linear Gaussian state are made. */
export class GaussianMoves {
  readonly #moments: Moments;
  readonly #observed: ObservationDensity;
  readonly #stepAt: (time: number) => Step;
  readonly #size: number;
  readonly #exact: boolean;
  readonly #guide: Proposal | undefined;
  /** The law that reads off the sampled components, unless all are. */
  readonly #selector: AffineGaussian | undefined;
  readonly #work: Workspace;
  readonly #drawn: Cloud;
  readonly #logTerms: Float64Array;
  /** The covariance of the Gaussians that the guide is working on. */
  #guided: Float64Array = new Float64Array(0);

  constructor(
    method: string,
    model: Model,
    stepAt: (time: number) => Step,
    count: number,
    kind: ForwardKind | undefined,
    sampled?: readonly number[],
  ) {
    const size = (this.#size = model.states.length);
    const moments = (this.#moments = need(model, "moments", method));
    this.#observed = need(model, "observationDensity", method);
    this.#stepAt = stepAt;
    this.#exact = moments.linearObservation && model.observations.every(({ period }) => period === undefined);
    const transition: Moments["transition"] = (mean, covariance, given) => {
      mean.set(given);
      shiftRuns(covariance.fill(0), this.#guided);
    };
    const guideOf = forwardProposal(kind);
    // The guide sees a model whose transition only spreads each mean by the covariance at hand.
    const standIn = (): Model =>
      createModel({
        states: model.states,
        observations: model.observations,
        build: () => ({
          moments: { ...moments, transition },
          observationDensity: this.#observed,
          observationGradient: need(model, "observationGradient", method),
        }),
      });
    this.#guide = this.#exact ? undefined : guideOf?.(standIn());
    const [matrix, covariance] = [new Float64Array(size * size), new Float64Array(size * size)];
    for (const k of sampled ?? []) matrix[k * size + k] = 1;
    this.#selector = sampled && { matrix, covariance, offset: new Float64Array(size) };
    const room = count * Math.max(size, model.observations.length);
    this.#work = { residuals: new Float64Array(room), shifts: new Float64Array(room) };
    this.#drawn = new Float64Array(count * size);
    this.#logTerms = new Float64Array(count);
  }

  /** The move at a row from Gaussians of covariance `prior`, with the law of what the later rows say, if any. */
  at(time: number, prior: Float64Array, message?: AffineGaussian): GaussianMove {
    const told = message && new Conditioning(prior, message, true);
    const law = this.#exact ? residualLaw(this.#moments, this.#size, this.#stepAt(time)) : undefined;
    const seen = law && new Conditioning(told?.covariance ?? prior, law, false);
    const covariance = (seen ?? told)?.covariance ?? prior;
    const { root } = flooredRoot(covariance);
    const rest = this.#selector && new Conditioning(covariance, this.#selector, false);
    return {
      covariance: rest?.covariance ?? new Float64Array(prior.length),
      rank: told?.rank ?? 0,
      condition: (means, logWeights, values, weighMessage = true) => {
        told?.apply(means, values, weighMessage ? logWeights : undefined, this.#work);
        seen?.apply(means, undefined, logWeights, this.#work);
      },
      lookAhead: (means, logWeights) => {
        if (!this.#guide?.logLookAhead) return;
        this.#guided = covariance;
        this.#guide.logLookAhead(this.#logTerms, means, this.#stepAt(time));
        addScaled(logWeights, this.#logTerms);
      },
      draw: (means, logWeights, random) => {
        this.#guided = covariance;
        this.#draw(means, logWeights, root, this.#stepAt(time), random);
        if (rest) rest.apply(means, this.#drawn, undefined, this.#work);
        else means.set(this.#drawn);
      },
    };
  }

  #draw(means: Cloud, logWeights: Float64Array, root: Float64Array, step: Step, random: Random): void {
    const [drawn, logTerms] = [this.#drawn, this.#logTerms];
    if (this.#guide) {
      this.#guide.draw(drawn, logTerms, means, step, random);
      addScaled(logWeights, logTerms);
    } else {
      const noise = this.#work.shifts.subarray(0, drawn.length);
      random.fillNormal(noise);
      multiply(drawn, root, noise, this.#size, this.#size, logTerms.length);
      addScaled(drawn, means);
    }
    if (this.#exact) return;
    this.#observed.logDensity(logTerms, drawn, undefined, step);
    addScaled(logWeights, logTerms);
  }
}
