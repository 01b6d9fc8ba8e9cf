import type { Random } from "@seqbayes/distributions";
import { addScaled, gather } from "@seqbayes/linalg";
import type { Cloud, Model, Proposal, Step, Summary } from "@seqbayes/models";
import { isObserved, need, summarizeCloud } from "@seqbayes/models";
import { hasProposal, proposalOf } from "../particle/automatic-proposal.js";
import { type Intensity, joinClouds } from "./intensity.js";
import type { BirthSource } from "./scene.js";

/** Particles whose masses sum to an expected number of targets. */
export interface MassCloud {
  readonly states: Cloud;
  readonly logMasses: Float64Array;
}

/**
 * Survivors moved by the model's transition, and newborn particles. Each detection gets its own newborns, drawn
 * near it if the source's model allows, so that a sharp sensor does not miss a wide birth region.
 */
export class ParticleIntensity implements Intensity {
  readonly #survivors: MassCloud;
  readonly #proposals: readonly (Proposal | undefined)[];
  #states: Cloud = new Float64Array(0);

  constructor(
    private readonly model: Model,
    private readonly method: string,
    parents: MassCloud,
    private readonly births: readonly Required<BirthSource>[],
    private readonly birthParticles: number,
    blank: Step,
    private readonly random: Random,
  ) {
    const states = new Float64Array(parents.states.length);
    if (states.length > 0) need(model, "sampler", method).transition(states, parents.states, blank, random);
    this.#survivors = { states, logMasses: parents.logMasses };
    this.#proposals = births.map((source) =>
      hasProposal(source.model) ? proposalOf(source.model, method) : undefined,
    );
  }

  weigh(step: Step): Float64Array {
    const parts = [
      this.#survivors,
      ...this.births.map((source, k) => this.#drawBirths(source, this.#proposals[k], step)),
    ];
    this.#states = joinClouds(
      parts.map(({ states }) => states),
      this.model.states.length,
    );
    const logWeights = joinClouds(
      parts.map(({ logMasses }) => logMasses),
      1,
    );
    if (logWeights.length > 0 && isObserved(step)) {
      const fit = new Float64Array(logWeights.length);
      need(this.model, "observationDensity", this.method).logDensity(fit, this.#states, undefined, step);
      addScaled(logWeights, fit);
    }
    return logWeights;
  }

  summarize(out: Summary, weights: Float64Array): void {
    summarizeCloud(out, this.model.states, this.#states, weights);
  }

  draw(chosen: Int32Array): Cloud {
    const size = this.model.states.length;
    const drawn = new Float64Array(chosen.length * size);
    gather(drawn, this.#states, chosen, size);
    return drawn;
  }

  #drawBirths({ rate, model }: Required<BirthSource>, proposal: Proposal | undefined, step: Step): MassCloud {
    const count = this.birthParticles;
    const states = new Float64Array(count * model.states.length);
    const logMasses = new Float64Array(count);
    if (proposal && isObserved(step)) proposal.draw(states, logMasses, undefined, step, this.random);
    else need(model, "sampler", this.method).initial(states, step, this.random);
    const logMass = Math.log(rate / count);
    for (let i = 0; i < count; i++) logMasses[i] += logMass;
    return { states, logMasses };
  }
}
