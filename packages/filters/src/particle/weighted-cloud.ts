import { normalizeWeights } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";

/** The particles of one row, weighted by its observation and not yet resampled. */
export class WeightedCloud {
  readonly states: Cloud;
  /** Up to a constant: subtract `logSum` for the logs of `weights`. */
  readonly logWeights: Float64Array;
  /** They sum to 1. */
  readonly weights: Float64Array;
  logSum = 0;
  effectiveSize = 0;

  constructor(count: number, size: number) {
    this.states = new Float64Array(count * size);
    this.logWeights = new Float64Array(count);
    this.weights = new Float64Array(count);
  }

  /** Brings `weights`, `logSum` and `effectiveSize` in line with `logWeights`. */
  normalize(): void {
    const { logSum, effectiveSize } = normalizeWeights(this.weights, this.logWeights);
    this.logSum = logSum;
    this.effectiveSize = effectiveSize;
  }
}
