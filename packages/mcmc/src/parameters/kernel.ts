import type { Random } from "@seqbayes/distributions";
import type { Stored } from "@seqbayes/models";
import type { ChainOutput } from "./api.js";
import type { Target } from "./target.js";

/** How a chain moves. It adapts only at iterations before the end of the warm-up. */
export interface Kernel {
  /** The options that shape its draws, with their defaults filled in. */
  readonly settings: Stored;
  readonly target: Target;
  /** The chain's position, in the coordinates of the parameter space. It changes in place. */
  readonly vector: Float64Array;
  start(random: Random): void;
  /** @returns the share of this iteration's proposals that were accepted. */
  move(iteration: number, random: Random): number;
  findings(iterations: number): Pick<ChainOutput, "figures" | "states">;
  save(): Stored;
  load(saved: Stored): void;
}

/** The probability of accepting a proposal with this log Metropolis-Hastings ratio. */
export function acceptanceProbability(logRatio: number): number {
  return Math.exp(Math.min(logRatio, 0));
}
