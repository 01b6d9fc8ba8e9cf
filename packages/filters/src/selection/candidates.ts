import type { Random } from "@seqbayes/distributions";
import { gather } from "@seqbayes/linalg";
import type { Cloud } from "@seqbayes/models";
import type { WeightedCloud } from "../particle/index.js";

/** Candidates drawn in one call of the model: enough to hide the call's cost, and few enough to stay in cache. */
const BATCH = 4096;

/**
 * The candidates of one row, in the order in which the blocks take them: one for every slot of the first block,
 * then `redraws` for distinct random slots of each later block. Slot j holds a child of particle j.
 */
export class Candidates {
  readonly states: Cloud;
  readonly logWeights: Float64Array;
  readonly #parents: Cloud;
  readonly #slots: Int32Array;
  /** A permutation of the slots, whose first `redraws` entries are shuffled in again for each block. */
  readonly #order: Int32Array;
  #planned = 0;
  #next = 0;

  constructor(
    count: number,
    private readonly size: number,
    private readonly redraws: number,
  ) {
    const total = count + redraws * (count - 1);
    const batch = Math.ceil(total / Math.ceil(total / BATCH));
    this.states = new Float64Array(batch * size);
    this.logWeights = new Float64Array(batch);
    this.#parents = new Float64Array(batch * size);
    this.#slots = new Int32Array(batch);
    this.#order = new Int32Array(count);
  }

  /** Whether the batch is used up, so that {@link plan} and a draw must come before the next {@link pour}. */
  get spent(): boolean {
    return this.#next === this.#slots.length;
  }

  /** Starts a row. */
  restart(): void {
    for (let j = 0; j < this.#order.length; j++) this.#order[j] = j;
    this.#planned = 0;
    this.#next = this.#slots.length;
  }

  /** Chooses the slots of the next batch, and gives their parents, from which to draw `states` and `logWeights`. */
  plan(previous: Cloud | undefined, random: Random): Cloud | undefined {
    const [slots, order, { redraws }] = [this.#slots, this.#order, this];
    const count = order.length;
    for (let i = 0, serial = this.#planned; i < slots.length; i++, serial++) {
      if (serial < count || redraws === count) {
        slots[i] = serial % count;
        continue;
      }
      const place = (serial - count) % redraws;
      const other = place + random.integer(count - place);
      slots[i] = order[other];
      order[other] = order[place];
      order[place] = slots[i];
    }
    this.#planned += slots.length;
    this.#next = 0;
    if (previous === undefined) return undefined;
    gather(this.#parents, previous, slots, this.size);
    return this.#parents;
  }

  /** Puts up to `wanted` candidates into their slots, times their parents' weights. Returns how many it had. */
  pour(block: WeightedCloud, wanted: number, parentLogWeights: Float64Array): number {
    const [slots, start, { states, logWeights }] = [this.#slots, this.#next, this];
    const end = (this.#next = Math.min(start + wanted, slots.length));
    for (let i = start; i < end; i++) block.logWeights[slots[i]] = logWeights[i] + parentLogWeights[slots[i]];
    for (let k = 0; k < this.size; k++) {
      const to = k * this.#order.length;
      const from = k * slots.length;
      for (let i = start; i < end; i++) block.states[to + slots[i]] = states[from + i];
    }
    return end - start;
  }
}
