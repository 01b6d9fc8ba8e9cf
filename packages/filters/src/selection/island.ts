import type { Random } from "@seqbayes/distributions";
import type { Model, Step, Stored } from "@seqbayes/models";
import { wholeNumber } from "@seqbayes/models";
import type { ForwardKind, ForwardOptions, ResamplingScheme } from "../particle/index.js";
import { forwardProposal, particleCount, ParticleFilter, particleSettings } from "../particle/index.js";

/** The options of the island filters. */
export interface IslandOptions extends ForwardOptions {
  /** Default: 10. */
  readonly islands?: number;
  /** In each island. Default: 1,000. */
  readonly particles?: number;
}

/** {@link IslandOptions} without the source of randomness. */
export type IslandSettings = {
  readonly islands: number;
  readonly particles: number;
  readonly resampling: ResamplingScheme;
  readonly ess: number;
  readonly forward: ForwardKind;
};

/** The options with their defaults, checked, for a filter that holds all its islands at once. */
export function islandSettings(model: Model, options: IslandOptions, fewest: number): IslandSettings {
  const own = particleSettings(model, options);
  const islands = wholeNumber("islands", options.islands ?? 10, fewest);
  particleCount(model, islands * own.particles, "islands × particles");
  return { ...own, islands, forward: options.forward ?? "bootstrap" };
}

/** One of several independent filters. Its numbers depend on the shared stream and its own index alone. */
export class Island extends ParticleFilter {
  #logLikelihoodBefore = 0;

  constructor(
    model: Model,
    { particles, resampling, ess, forward }: ForwardOptions,
    shared: Random,
    index: number,
  ) {
    super(
      model,
      { particles, resampling, ess, random: shared.fork(index) },
      { method: "islands-independent", proposal: forwardProposal(forward) },
    );
  }

  override advance(step: Step): void {
    this.#logLikelihoodBefore = this.logLikelihood;
    super.advance(step);
  }

  /** Takes back the newest row, which another island has refused. */
  retreat(): void {
    this.rows--;
    if (this.impossibleAt !== undefined && this.impossibleAt < this.rows) return;
    [this.current, this.previous] = [this.previous, this.current];
    this.logLikelihood = this.#logLikelihoodBefore;
    this.impossibleAt = undefined;
  }

  /** Its part of a snapshot. */
  pack(): Stored {
    const { rows, logLikelihood, impossibleAt } = this;
    return { rows, logLikelihood, impossibleAt, state: this.saveState() };
  }

  /** Goes back to what {@link pack} gave. */
  unpack(saved: Stored): void {
    this.loadState(saved.state as Stored);
    this.rows = saved.rows as number;
    this.logLikelihood = saved.logLikelihood as number;
    this.impossibleAt = saved.impossibleAt as number | undefined;
  }
}
