import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import type {
  Cloud,
  Model,
  Outcome,
  RandomOptions,
  Step,
  Stored,
  Summary,
  SwitchingLinearStructure,
} from "@seqbayes/models";
import { need, OptionError, resolveRandom } from "@seqbayes/models";
import { atRow } from "../approximate/row-errors.js";
import { OnlineFilter } from "../core/index.js";
import { RegimeBranching } from "./regime-branching.js";
import { RegimeMixture } from "./regime-mixture.js";

/** The most numbers that the children of one row may hold. */
const MIXTURE_LIMIT = 50_000_000;

/**
 * The loop of the filters that draw only regimes, and carry a Kalman filter with each particle: branch every
 * particle into every regime, then choose which children go on.
 */
export abstract class SwitchingFilter extends OnlineFilter {
  /** The particles that go on from the newest row. Their weights sum to 1 on average. */
  readonly survivors: RegimeMixture;
  /** Every particle of the row before under every regime. */
  protected children: RegimeMixture;
  protected readonly structure: SwitchingLinearStructure;
  protected random: Random;
  readonly #branching: RegimeBranching;
  #spare: RegimeMixture;
  #seed: number | undefined;

  protected constructor(
    method: string,
    model: Model,
    settings: Stored & { particles: number },
    options: RandomOptions,
  ) {
    super(method, model, settings);
    const structure = (this.structure = need(model, "switchingLinear", method));
    const { particles } = settings;
    const most = Math.floor(MIXTURE_LIMIT / (structure.regimes.size * (structure.size + 1) ** 2));
    if (particles > most) {
      throw new OptionError(
        `particles is ${particles}, but this model's regimes and covariances leave room for ${most}`,
      );
    }
    const { random, seed } = resolveRandom(options);
    [this.random, this.#seed] = [random.split(), seed];
    this.#branching = new RegimeBranching(structure, model.observations);
    this.survivors = new RegimeMixture(structure, particles);
    [this.children, this.#spare] = [0, 1].map(
      () => new RegimeMixture(structure, particles * structure.regimes.size),
    );
  }

  /** The particles to branch at the next row. It must leave `survivors` as they are. */
  protected parents(): RegimeMixture {
    return this.survivors;
  }

  /** Fills `survivors` from `children`, keeping the expectation of each weight. */
  protected abstract select(): void;

  protected absorb(step: Step): number {
    let logDensity: number;
    try {
      logDensity = this.#branching.branch(this.#spare, this.parents(), step);
    } catch (cause) {
      throw atRow(cause, this.method, step);
    }
    if (!Number.isFinite(logDensity)) return logDensity;
    [this.children, this.#spare] = [this.#spare, this.children];
    this.survivors.count = 0;
    this.select();
    return logDensity;
  }

  summarize(out: Summary): void {
    this.children.summarize(out, this.model.states);
  }

  drawStates(out: Cloud, random: Random): void {
    this.children.draw(out, random);
  }

  override outcome(): Outcome {
    return { ...super.outcome(), ...(this.#seed !== undefined && { seed: this.#seed }) };
  }

  protected saveState(): Stored {
    const { survivors, children, random } = this;
    return {
      survivors: survivors.save(),
      children: children.save(),
      random: random.save(),
      seed: this.#seed,
    };
  }

  protected loadState({ survivors, children, random, seed }: Stored): void {
    this.survivors.load(survivors as Stored);
    this.children.load(children as Stored);
    this.random = loadRandom(random as RandomState);
    this.#seed = seed as number | undefined;
  }
}
