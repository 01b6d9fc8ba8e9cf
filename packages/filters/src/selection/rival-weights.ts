import { expAll, logAll, normalizeWeights } from "@seqbayes/linalg";
import type { WeightedCloud } from "../particle/index.js";

/** For every block and slot, the total weight of the block's other slots: what a candidate there competes with. */
export class RivalWeights {
  /** Logs, slot by slot. */
  readonly #table: Float64Array;
  readonly #scratch: Float64Array;

  constructor(count: number) {
    this.#table = new Float64Array(count * count);
    this.#scratch = new Float64Array(count);
  }

  /** Takes a normalised block. */
  record(index: number, { weights, logWeights, logSum }: WeightedCloud): void {
    const [table, scratch] = [this.#table, this.#scratch];
    const count = scratch.length;
    let dominant = -1;
    for (let slot = 0; slot < count; slot++) {
      scratch[slot] = 1 - weights[slot];
      if (weights[slot] > 0.9) dominant = slot;
    }
    logAll(scratch, scratch);
    for (let slot = 0; slot < count; slot++) table[slot * count + index] = logSum + scratch[slot];
    if (dominant < 0) return;
    // For this slot the subtraction cancels, so its rivals are summed afresh, on their own scale.
    scratch.set(logWeights);
    scratch[dominant] = -Infinity;
    table[dominant * count + index] = normalizeWeights(scratch, scratch).logSum;
  }

  /** The chance that a candidate of this positive weight is picked from that slot, averaged over the blocks. */
  chance(slot: number, logWeight: number): number {
    const [table, odds] = [this.#table, this.#scratch];
    const count = odds.length;
    for (let block = 0; block < count; block++) odds[block] = table[slot * count + block] - logWeight;
    expAll(odds, odds);
    let total = 0;
    for (let block = 0; block < count; block++) total += 1 / (1 + odds[block]);
    return total / count;
  }
}
