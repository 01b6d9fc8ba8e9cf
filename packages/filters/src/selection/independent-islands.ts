import type { Random } from "@seqbayes/distributions";
import { gather } from "@seqbayes/linalg";
import type { Cloud, Data, ModelOffering, Outcome, RunOptions, StateResult } from "@seqbayes/models";
import type { Step, Stored, Summary } from "@seqbayes/models";
import { checkOptionNames, createSummary, resolveRandom } from "@seqbayes/models";
import { OnlineFilter, runFilter } from "../core/index.js";
import { IndexSampler } from "../particle/index.js";
import { IslandPool, poolLikelihoods, poolWarnings } from "./island-pool.js";
import { Island, type IslandOptions, islandSettings } from "./island.js";
import { ISLAND_OPTIONS } from "./option-names.js";

/** The streaming form of {@link independentIslandsFilter}. */
export class IndependentIslandsFilter extends OnlineFilter {
  readonly #islands: readonly Island[];
  readonly #pool: IslandPool;
  readonly #summary: Summary;
  #seed: number | undefined;
  #pooledLogLikelihood = 0;

  constructor(model: ModelOffering<"observationDensity">, options: IslandOptions = {}) {
    checkOptionNames("islands-independent", options, ISLAND_OPTIONS);
    const settings = islandSettings(model, options, 2);
    super("islands-independent", model, settings);
    const { random, seed } = resolveRandom(options);
    const shared = random.split();
    this.#islands = Array.from(
      { length: settings.islands },
      (_, i) => new Island(model, settings, shared, i),
    );
    this.#pool = new IslandPool(model.states, settings.islands);
    this.#summary = createSummary(model.states);
    this.#seed = seed;
    this.withErrors = true;
    this.diagnostics.effectiveSize = settings.islands * settings.particles;
  }

  protected absorb(step: Step): number {
    const islands = this.#islands;
    let [done, effectiveSize] = [0, 0];
    try {
      for (; done < islands.length; done++) islands[done].advance(step);
    } catch (error) {
      while (done > 0) islands[--done].retreat();
      throw error;
    }
    for (const island of islands)
      if (island.impossibleAt === undefined) effectiveSize += island.current.effectiveSize;
    this.diagnostics.effectiveSize = effectiveSize;
    this.#pooledLogLikelihood = poolLikelihoods(islands).logLikelihood;
    return this.#pooledLogLikelihood - this.logLikelihood;
  }

  override advance(step: Step): void {
    super.advance(step);
    // A sum of increments would differ in its last bits from what `combineIslands` finds.
    if (this.impossibleAt === undefined) this.logLikelihood = this.#pooledLogLikelihood;
  }

  summarize(out: Summary): void {
    const { mean, variance, probabilities } = this.#summary;
    this.#islands.forEach((island, i) => {
      if (island.impossibleAt !== undefined) return;
      island.summarize(this.#summary);
      for (let k = 0; k < mean.length; k++)
        this.#pool.add(i, k, mean[k], Math.sqrt(variance[k]), probabilities[k]);
    });
    this.#pool.drain(out);
  }

  drawStates(out: Cloud, random: Random): void {
    const size = this.model.states.length;
    const living = this.#islands.filter(({ impossibleAt }) => impossibleAt === undefined);
    const { count } = this.#islands[0];
    const weights = new Float64Array(living.length * count);
    const cloud = new Float64Array(weights.length * size);
    living.forEach(({ current }, i) => {
      weights.set(current.weights, i * count);
      for (let k = 0; k < size; k++)
        cloud.set(current.states.subarray(k * count, (k + 1) * count), k * weights.length + i * count);
    });
    const sampler = new IndexSampler(weights.length);
    sampler.setWeights(weights);
    gather(
      out,
      cloud,
      new Int32Array(out.length / size).map(() => sampler.draw(random)),
      size,
    );
  }

  override outcome(): Outcome {
    const own = super.outcome();
    const islands = this.#islands.map((island) => island.outcome());
    const warnings = [...own.warnings, ...poolWarnings(islands)];
    return {
      ...own,
      ...poolLikelihoods(islands),
      ...(this.#seed !== undefined && { seed: this.#seed }),
      warnings,
    };
  }

  protected saveState(): Stored {
    return { islands: this.#islands.map((island) => island.pack()), seed: this.#seed };
  }

  protected loadState(state: Stored): void {
    this.#islands.forEach((island, i) => island.unpack((state.islands as readonly Stored[])[i]));
    this.#seed = state.seed as number | undefined;
  }
}

/**
 * The even average of separate particle filters, with standard errors from the spread between them. The
 * likelihood estimate is unbiased. The means keep the O(1 / particles) bias of one island, however many islands
 * there are, and their standard errors do not count it. `runIsland` and `combineIslands` give the same bits in
 * stages. Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables latentes par des méthodes de
 * Monte-Carlo séquentielles", 2012, appendix A.
 */
export function independentIslandsFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: IslandOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new IndependentIslandsFilter(model, rest), data, { onProgress, signal });
}
