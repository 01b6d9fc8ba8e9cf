import { ParticleFilter, type ParticleOptions, PARTICLE_OPTIONS } from "@seqbayes/filters";
import { Adam, type AdamState, addScaled } from "@seqbayes/linalg";
import type { Cloud, Model, Step, Stored } from "@seqbayes/models";
import { isObserved, numberBetween, positiveNumber, wholeNumber } from "@seqbayes/models";
import { proposalFrom } from "./learned-proposal.js";
import { proposalBound } from "./proposal-bound.js";
import { ProposalNetwork } from "./proposal-network.js";

/** The options of every method that learns a proposal. `particles` is 200 by default. */
export interface ProposalOptions extends ParticleOptions {
  /** How many units the network's hidden layer has, at most 256. Default: 16. */
  readonly units?: number;
  /** How many moves each step of the proposal weighs. Keep it small: its gradient fades as they grow. Default: 5. */
  readonly proposalSamples?: number;
  /** The first step size of the network's weights. It falls as 1 / √(1 + steps / 200). Default: 0.01. */
  readonly proposalLearningRate?: number;
}

export const PROPOSAL_OPTIONS = /* @__PURE__ */ (() =>
  [...PARTICLE_OPTIONS, "units", "proposalSamples", "proposalLearningRate"] as const)();

const MOST_UNITS = 256;
const SLOWING = 200;

/** A guided filter whose proposal takes one step up its bound before each observed row. */
export class AdaptiveFilter extends ParticleFilter {
  readonly network: ProposalNetwork;
  readonly #adam: Adam;
  readonly #samples: number;
  readonly #rate: number;

  constructor(method: string, model: Model, options: ProposalOptions) {
    const settings = {
      units: numberBetween("units", wholeNumber("units", options.units ?? 16), 1, MOST_UNITS),
      proposalSamples: numberBetween(
        "proposalSamples",
        wholeNumber("proposalSamples", options.proposalSamples ?? 5),
        1,
        1000,
      ),
      proposalLearningRate: positiveNumber("proposalLearningRate", options.proposalLearningRate ?? 0.01),
    };
    const network = new ProposalNetwork(model, settings.units, method);
    const proposal = (current: Model): ReturnType<typeof proposalFrom> => proposalFrom(network, current);
    super(model, { ...options, particles: options.particles ?? 200 }, { method, proposal, settings });
    network.layers.initialize(this.random);
    this.network = network;
    this.#adam = new Adam(network.layers.weights.length);
    this.#samples = settings.proposalSamples;
    this.#rate = settings.proposalLearningRate;
  }

  /** Draws a child for each of any count of parents, as the filter would, and leaves the filter where it is. */
  propose(parents: Cloud, step: Step): { states: Cloud; logWeights: Float64Array } {
    const count = parents.length / this.model.states.length;
    const children = { states: new Float64Array(parents.length), logWeights: new Float64Array(count) };
    this.drawChildren(children, parents, step);
    return children;
  }

  protected override absorb(step: Step): number {
    if (step.time > 0 && isObserved(step)) this.#improveProposal(step);
    return super.absorb(step);
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), network: this.network.save(), adam: this.#adam.save() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.network.load(state.network as Stored);
    this.#adam.load(state.adam as AdamState);
  }

  #improveProposal(step: Step): void {
    const { model, network, random } = this;
    const parents = new Float64Array(this.#samples * model.states.length);
    const draws = new Float64Array(this.#samples * network.size);
    this.drawStates(parents, random);
    random.fillNormal(draws);
    const features = network.features(model, parents, this.#samples, step, true);
    const { gradient } = proposalBound(network, model, { parents, features, draws }, step);
    if (!gradient?.every(Number.isFinite)) return;
    const rate = this.#rate / Math.sqrt(1 + this.#adam.count / SLOWING);
    addScaled(network.layers.weights, this.#adam.direction(gradient), rate);
  }
}
