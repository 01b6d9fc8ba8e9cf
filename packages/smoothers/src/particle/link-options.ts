import { numberBetween, wholeNumber } from "@seqbayes/models";
import type { BackwardKernelKind } from "./backward-kernel.js";

/** The options of the smoothers that link particles to earlier ones as they go. */
export interface LinkOptions {
  /** For `paris` and `adasmooth`. Default: "mcmc". */
  readonly kernel?: BackwardKernelKind;
  /** For `paris`: links per particle. One alone would degenerate, so it is at least 2. Default: 2. */
  readonly backwardDraws?: number;
  /** For `adasmooth`: draw backwards when at most this share of the ancestors is left. Default: 0.6. */
  readonly diversity?: number;
  /** For `fixed-lag`: how many rows after a state it is read. Default: 20. */
  readonly lag?: number;
}

/** The smoothers of additive functionals, with the {@link LinkOptions} that each reads. */
export const LINK_OPTIONS = {
  paris: ["kernel", "backwardDraws"],
  adasmooth: ["kernel", "diversity"],
  "ffbs-forward": [],
  "path-space": [],
  "fixed-lag": ["lag"],
} as const;

/** The id of a smoother of additive functionals. */
export type AdditiveMethod = keyof typeof LINK_OPTIONS;

/** The options with their defaults, checked. */
export function linkSettings(options: LinkOptions): Required<LinkOptions> {
  return {
    kernel: options.kernel ?? "mcmc",
    backwardDraws: wholeNumber("backwardDraws", options.backwardDraws ?? 2, 2, 1000),
    diversity: numberBetween("diversity", options.diversity ?? 0.6, 0, 1),
    lag: wholeNumber("lag", options.lag ?? 20, 0),
  };
}
