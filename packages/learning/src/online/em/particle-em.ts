import { FORWARD_OPTIONS, type ForwardOptions } from "@seqbayes/filters";
import type { ModelOffering, Outcome, Statistics, Step, Stored } from "@seqbayes/models";
import { checkOptionNames, need } from "@seqbayes/models";
import type { AdditiveMethod, LinkOptions } from "@seqbayes/smoothers";
import { CarriedSums } from "../carried-sums.js";
import { type CommonLearnerOptions, LEARNER_OPTIONS } from "../online-learner.js";
import { OnlineEm } from "./online-em.js";

type ParticleEmModel = ModelOffering<"statistics" | "stateDensity" | "observationDensity">;

/** The options of {@link ForwardOnlyOnlineEm}. `particles` is 100 by default. */
export type ForwardOnlyOnlineEmOptions = CommonLearnerOptions & ForwardOptions;

/** The options of {@link ParisOnlineEm}. `particles` is 500 by default. */
export type ParisOnlineEmOptions = ForwardOnlyOnlineEmOptions & Pick<LinkOptions, "kernel" | "backwardDraws">;

export const FORWARD_ONLY_EM_OPTIONS = [...LEARNER_OPTIONS, ...FORWARD_OPTIONS] as const;
export const PARIS_EM_OPTIONS = [...LEARNER_OPTIONS, ...FORWARD_OPTIONS, "kernel", "backwardDraws"] as const;

/** Online EM whose statistics come from a particle smoother. A fixed count of particles leaves a bias of 1 / count. */
export abstract class ParticleOnlineEm<Fitted extends ParticleEmModel> extends OnlineEm<Fitted> {
  readonly #sums: CarriedSums;

  protected constructor(
    method: string,
    smoother: AdditiveMethod,
    model: Fitted,
    options: ParisOnlineEmOptions,
  ) {
    super(method, model, options);
    this.#sums = new CarriedSums(method, smoother, model, need(model, "statistics", method).size, options);
    Object.assign(this.settings, this.#sums.settings);
  }

  expected(): Float64Array {
    return this.#sums.estimate();
  }

  override outcome(): Outcome {
    return this.#sums.complete(super.outcome());
  }

  protected begin(statistics: Statistics, step: Step, carried: Float64Array): number {
    const increment = this.#sums.advance(this.current, statistics, step, 0, 0);
    this.#sums.shift(carried, 1);
    return increment;
  }

  protected move(statistics: Statistics, step: Step, gain: number): number {
    return this.#sums.advance(this.current, statistics, step, 1 - gain, gain);
  }

  protected override saveState(): Stored {
    return { ...super.saveState(), particles: this.#sums.save() };
  }

  protected override loadState(state: Stored): void {
    super.loadState(state);
    this.#sums.load(state.particles as Stored);
  }
}

/**
 * Online EM with the PaRIS smoother, at O(particles) a row. Olsson and Westerborn, "An efficient particle-based
 * online EM algorithm for general state-space models", 2015.
 *
 * @example
 * ```ts
 * import { ParisOnlineEm } from "@seqbayes/learning";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * const learner = new ParisOnlineEm(stochasticVolatility(), { seed: 1 });
 * for (const y of [0.3, -1.2, 2.1]) learner.update(y).params;
 * ```
 */
export class ParisOnlineEm<
  Fitted extends ParticleEmModel = ParticleEmModel,
> extends ParticleOnlineEm<Fitted> {
  constructor(model: Fitted, options: ParisOnlineEmOptions = {}) {
    checkOptionNames("online-em-paris", options, PARIS_EM_OPTIONS);
    super("online-em-paris", "paris", model, { ...options, particles: options.particles ?? 500 });
  }
}

/**
 * Online EM that averages over every parent, at O(particles²) a row. Del Moral, Doucet and Singh, "Forward
 * smoothing using sequential Monte Carlo", 2010.
 */
export class ForwardOnlyOnlineEm<
  Fitted extends ParticleEmModel = ParticleEmModel,
> extends ParticleOnlineEm<Fitted> {
  constructor(model: Fitted, options: ForwardOnlyOnlineEmOptions = {}) {
    checkOptionNames("online-em-ffbs", options, FORWARD_ONLY_EM_OPTIONS);
    super("online-em-ffbs", "ffbs-forward", model, { ...options, particles: options.particles ?? 100 });
  }
}
