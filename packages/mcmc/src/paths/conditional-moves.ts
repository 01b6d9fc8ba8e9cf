import type { Random } from "@seqbayes/distributions";
import { type ForwardKind, forwardProposal } from "@seqbayes/filters";
import { addScaled, readParticle, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Model, ObservationDensity, Proposal, Step } from "@seqbayes/models";
import { CapabilityError, need } from "@seqbayes/models";

/** Moves and weighs a cloud whose last slot is held at a reference state. */
export class ConditionalMoves {
  /** Present when the forward filter is the auxiliary one. */
  logLookAhead: Proposal["logLookAhead"];
  #model: Model;
  #proposal: Proposal | undefined;
  #density: ObservationDensity;
  #noise: Cloud | undefined;
  readonly #logRatio: Float64Array;
  readonly #one: Record<"state" | "parent" | "logRatio", Float64Array>;

  constructor(
    model: Model,
    readonly method: string,
    readonly forward: ForwardKind | undefined,
    readonly count: number,
  ) {
    const size = model.states.length;
    this.#model = model;
    this.#density = need(model, "observationDensity", method);
    this.#logRatio = new Float64Array(count);
    this.#one = {
      state: new Float64Array(size),
      parent: new Float64Array(size),
      logRatio: new Float64Array(1),
    };
    this.useModel(model);
  }

  useModel(model: Model): void {
    const proposal = forwardProposal(this.forward)?.(model);
    if (proposal === undefined) need(model, "sampler", this.method);
    else if (proposal.logRatio === undefined) {
      throw new CapabilityError(
        `${this.method} must weigh its reference path, but the model's proposal has no logRatio`,
      );
    }
    this.#model = model;
    this.#proposal = proposal;
    this.#density = need(model, "observationDensity", this.method);
    this.logLookAhead = proposal?.logLookAhead?.bind(proposal);
  }

  /**
   * Draws `states` from `parents`. When `aligned`, each slot's draw depends on its own parent and on the stream
   * alone, so two clouds under equal streams agree wherever their parents do.
   */
  draw(states: Cloud, parents: Cloud | undefined, step: Step, random: Random, aligned: boolean): void {
    const { sampler, noiseMap } = this.#model;
    if (this.#proposal) this.#proposal.draw(states, this.#logRatio, parents, step, random);
    else if (aligned && noiseMap) {
      const noise = (this.#noise ??= new Float64Array(noiseMap.size * this.count));
      random.fillNormal(noise);
      if (parents) noiseMap.transition(states, parents, noise, step);
      else noiseMap.initial(states, noise, step);
    } else if (aligned) this.#drawSlotBySlot(states, parents, step, random);
    else if (parents) sampler?.transition(states, parents, step, random);
    else sampler?.initial(states, step, random);
  }

  /** Puts the reference, if any, in the last slot, and writes every slot's log weight. */
  weigh(
    logWeights: Float64Array,
    states: Cloud,
    parents: Cloud | undefined,
    reference: Float64Array | undefined,
    step: Step,
  ): void {
    const last = this.count - 1;
    if (reference) writeParticle(states, last, reference);
    this.#density.logDensity(logWeights, states, parents, step);
    if (this.#proposal === undefined) return;
    if (reference) {
      const { parent, logRatio } = this.#one;
      if (parents) readParticle(parent, parents, last);
      this.#proposal.logRatio?.(logRatio, reference, parents && parent, step);
      this.#logRatio[last] = logRatio[0];
    }
    addScaled(logWeights, this.#logRatio);
  }

  /** A sampler may use any count of random numbers, so each slot gets a stream of its own. */
  #drawSlotBySlot(states: Cloud, parents: Cloud | undefined, step: Step, random: Random): void {
    const { state, parent } = this.#one;
    for (let i = 0; i < this.count; i++) {
      if (parents) {
        readParticle(parent, parents, i);
        this.#model.sampler?.transition(state, parent, step, random.fork(i));
      } else this.#model.sampler?.initial(state, step, random.fork(i));
      writeParticle(states, i, state);
    }
  }
}
