import type { Data, ModelOffering, RunOptions, StateResult } from "@seqbayes/models";
import { checkOptionNames, numberBetween } from "@seqbayes/models";
import { runFilter } from "../core/index.js";
import type { ForwardOptions, ResamplingScheme } from "../particle/index.js";
import { forwardProposal, ParticleFilter } from "../particle/index.js";
import { KEEP_OPTIONS } from "./option-names.js";

/** The options of {@link keepOrReplaceFilter}. */
export interface KeepOrReplaceOptions extends ForwardOptions {
  /** The chance that the heaviest particle stays; the others' are in proportion to their weights. Default: 1. */
  readonly keep?: number;
  /** How the replacements are drawn. Default: "multinomial". */
  readonly resampling?: ResamplingScheme;
  /** Select when the effective sample size is below this share of the particles. Default: 1, which means always. */
  readonly ess?: number;
}

/** The streaming form of {@link keepOrReplaceFilter}. */
export class KeepOrReplaceFilter extends ParticleFilter {
  readonly #keep: number;
  readonly #uniforms = new Float64Array(this.count);
  readonly #vacant = new Int32Array(this.count);
  readonly #replacements = new Int32Array(this.count);

  constructor(model: ModelOffering<"observationDensity">, options: KeepOrReplaceOptions = {}) {
    checkOptionNames("fk-epsilon", options, KEEP_OPTIONS);
    const { forward = "bootstrap", resampling = "multinomial", ess = 1 } = options;
    const keep = numberBetween("keep", options.keep ?? 1, 0, 1);
    super(
      model,
      { ...options, resampling, ess },
      { method: "fk-epsilon", proposal: forwardProposal(forward), settings: { forward, keep } },
    );
    this.#keep = keep;
  }

  protected override select(weights: Float64Array): void {
    const { ancestors, count } = this;
    const [uniforms, vacant] = [this.#uniforms, this.#vacant];
    let heaviest = 0;
    for (let i = 0; i < count; i++) if (weights[i] > heaviest) heaviest = weights[i];
    const epsilon = this.#keep / heaviest;
    this.random.fillUniform(uniforms);
    let vacancies = 0;
    for (let i = 0; i < count; i++) {
      ancestors[i] = vacant[vacancies] = i;
      vacancies += Number(uniforms[i] >= epsilon * weights[i]);
    }
    if (vacancies === 0) return;
    const replacements = this.#replacements.subarray(0, vacancies);
    this.resample(replacements, weights, this.random);
    for (let j = 0; j < vacancies; j++) ancestors[vacant[j]] = replacements[j];
  }
}

/**
 * A particle filter in which each particle stays with a chance in proportion to its weight, and is otherwise
 * replaced by a draw from the whole cloud. It has less variance than multinomial resampling (`keep: 0`) at the
 * same O(particles) a row, and its likelihood estimate is unbiased. Dubarry, "Méthodes de lissage et d'estimation
 * dans des modèles à variables latentes par des méthodes de Monte-Carlo séquentielles", 2012, appendix A.
 */
export function keepOrReplaceFilter(
  model: ModelOffering<"observationDensity">,
  data: Data,
  options: KeepOrReplaceOptions & RunOptions = {},
): StateResult {
  const { onProgress, signal, ...rest } = options;
  return runFilter(new KeepOrReplaceFilter(model, rest), data, { onProgress, signal });
}
