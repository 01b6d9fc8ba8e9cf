import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import { forwardProposal, ParticleFilter } from "../particle/index.js";
import { type IslandOptions, islandSettings } from "./island.js";
import { ISLAND_OPTIONS } from "./option-names.js";

/** The streaming form of {@link interactingIslandsFilter}. Each island is a run of `particles` in its one cloud. */
export class InteractingIslandsFilter extends ParticleFilter {
  readonly #islandWeights: Float64Array;
  /** For each island, the one that it copies. */
  readonly #sources: Int32Array;
  readonly #localWeights: Float64Array;
  readonly #localAncestors: Int32Array;

  constructor(model: ModelOffering<"observationDensity">, options: IslandOptions = {}) {
    checkOptionNames("islands-interacting", options, ISLAND_OPTIONS);
    const settings = islandSettings(model, options, 1);
    const { islands, particles, forward } = settings;
    super(
      model,
      { ...options, particles: islands * particles },
      { method: "islands-interacting", proposal: forwardProposal(forward), settings },
    );
    this.#islandWeights = new Float64Array(islands);
    this.#sources = new Int32Array(islands);
    this.#localWeights = new Float64Array(particles);
    this.#localAncestors = new Int32Array(particles);
  }

  protected override select(weights: Float64Array): void {
    const [totals, sources] = [this.#islandWeights, this.#sources];
    const [local, picks] = [this.#localWeights, this.#localAncestors];
    const size = local.length;
    for (let island = 0, at = 0; island < totals.length; island++) {
      let total = 0;
      for (let i = 0; i < size; i++) total += weights[at++];
      totals[island] = total;
    }
    this.resample(sources, totals, this.random);
    const shared = this.random.split();
    for (let island = 0; island < sources.length; island++) {
      const start = sources[island] * size;
      for (let i = 0; i < size; i++) local[i] = weights[start + i] / totals[sources[island]];
      this.resample(picks, local, shared.fork(island));
      for (let i = 0; i < size; i++) this.ancestors[island * size + i] = start + picks[i];
    }
  }
}

/**
 * Particle filters that are resampled as wholes, by their total weights, before each resamples its own particles.
 * The bias of the means is then O(1 / (islands × particles)), at some cost in variance, so it beats independent
 * islands when they are many and small. `ess` is a share of all the particles, and sets off both selections. The
 * likelihood estimate is unbiased. Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables
 * latentes par des méthodes de Monte-Carlo séquentielles", 2012, appendix A.
 */
export function interactingIslandsFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: IslandOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new InteractingIslandsFilter(model, rest), data, { onProgress, signal });
}
