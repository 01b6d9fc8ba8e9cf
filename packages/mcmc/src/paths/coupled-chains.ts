import type { Random } from "@seqbayes/distributions";
import { addScaled } from "@seqbayes/linalg";
import type { Data, Model } from "@seqbayes/models";
import { NumericalError, wholeNumber } from "@seqbayes/models";
import { ConditionalFilter, type ConditionalOptions, type PathKernel } from "./conditional-filter.js";
import type { SweepStore } from "./sweep-store.js";

/** The options of {@link CoupledChains}. */
export interface CouplingOptions extends Pick<ConditionalOptions, "particles" | "forward"> {
  /** Default: "cpf-as", or "cpf" for a model with no transition density. */
  readonly kernel?: Exclude<PathKernel, "ppg">;
  /** Sweeps after which chains that have not met are an error. Dropping such a run would bias the rest. Default: 10,000. */
  readonly meetingLimit?: number;
}

/** One unbiased estimate. */
export interface Replicate {
  readonly estimate: Float64Array;
  /** The sweep at which the two chains met. */
  readonly meetingTime: number;
}

/**
 * Two conditional filters, one a sweep ahead, coupled so that they meet. What they differ by until then is
 * an unbiased estimate of what the leading chain lacks of stationarity.
 */
export class CoupledChains {
  readonly leader: ConditionalFilter;
  readonly follower: ConditionalFilter;
  readonly #limit: number;

  constructor(model: Model, data: Data, options: CouplingOptions = {}) {
    this.leader = new ConditionalFilter(model, data, options);
    this.follower = new ConditionalFilter(model, this.leader.series, options);
    this.#limit = wholeNumber("meetingLimit", options.meetingLimit ?? 10_000);
  }

  /**
   * The mean of `target` over sweeps `first` to `last` (the paper's k and m), with the correction that removes
   * its bias. That runs through the meeting itself: the paths agree there, but the clouds around them do not.
   */
  replicate(
    target: (store: SweepStore) => Float64Array,
    first: number,
    last: number,
    random: Random,
    signal?: AbortSignal,
  ): Replicate {
    const { leader, follower } = this;
    const span = last - first + 1;
    leader.start(random);
    follower.start(random);
    const estimate = target(leader.store).map((value) => (first === 0 ? value / span : 0));
    let meetingTime = Infinity;
    for (let sweep = 1; sweep <= last || sweep <= meetingTime; sweep++) {
      signal?.throwIfAborted();
      const apart = sweep <= meetingTime;
      if (apart && sweep > this.#limit) {
        throw new NumericalError(
          `the coupled chains did not meet in ${this.#limit} sweeps; use more particles, or the kernel cpf-bs`,
        );
      }
      if (apart && sweep > 1) leader.sweepWith(follower, random);
      else leader.sweep(random);
      const correction = apart && sweep > first ? Math.min(1, (sweep - first) / span) : 0;
      const share = sweep >= first && sweep <= last ? 1 / span : 0;
      if (share + correction > 0) addScaled(estimate, target(leader.store), share + correction);
      if (correction > 0) addScaled(estimate, target(follower.store), -correction);
      if (apart && leader.path.every((value, at) => value === follower.path[at])) meetingTime = sweep;
    }
    return { estimate, meetingTime };
  }
}
