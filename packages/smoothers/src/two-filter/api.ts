import type { Random } from "@seqbayes/distributions";
import type { ForwardOptions } from "@seqbayes/filters";
import type { Cloud, Step } from "@seqbayes/models";

/**
 * What drives a backward filter. The likelihood of the later rows need not be integrable in the state, so the
 * filter follows its product with an artificial prior. Throughout, `step` is the row of the states drawn or scored.
 */
export interface BackwardProposal {
  /** The log of the artificial prior, up to a constant at each row. It must be positive wherever the state can be. */
  logPrior(out: Float64Array, states: Cloud, step: Step): void;
  /** Draws a state for each of the next row's states (none at the last row), and writes each draw's log density. */
  draw(out: Cloud, logDensity: Float64Array, later: Cloud | undefined, step: Step, random: Random): void;
}

/** The states on either side of a row, paired by their place in the clouds. Each is undefined at its end of the series. */
export interface Neighbours {
  readonly previous: Cloud | undefined;
  readonly later: Cloud | undefined;
}

/** Draws a state at the row of `step` between each pair of neighbours, and writes each draw's log density. */
export type Bridge = (
  out: Cloud,
  logDensity: Float64Array,
  neighbours: Neighbours,
  step: Step,
  random: Random,
) => void;

/** The weighted particles of one row, given all the data. The arrays are reused: copy what you keep. */
export interface SmoothedCloud {
  readonly time: number;
  /** A component that was integrated out holds its conditional mean. */
  readonly states: Cloud;
  /** They sum to 1. */
  readonly weights: Float64Array;
  /** Each particle's state at the row before, from the smoothers that draw whole states between two filters. */
  readonly previous?: Cloud;
}

/** The options of every two-filter particle smoother. Both filters have `particles` particles. */
export interface TwoFilterOptions extends ForwardOptions {
  /** Called with the particles of each row, from the last row to the first. */
  readonly onCloud?: (cloud: SmoothedCloud) => void;
}

/** For the smoothers that take a backward filter of your own. */
export interface BackwardFilterOptions extends TwoFilterOptions {
  /** Default: closed forms where the state is linear Gaussian, and otherwise heavy-tailed fits to the forward pass. */
  readonly backward?: BackwardProposal;
}

/** For the smoothers that draw fresh particles between the two filters. */
export interface BridgeOptions extends BackwardFilterOptions {
  /** Default: as for `backward`. */
  readonly bridge?: Bridge;
}
