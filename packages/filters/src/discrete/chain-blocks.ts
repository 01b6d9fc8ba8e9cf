import { forwardRows, scaleRows } from "@seqbayes/linalg";
import type { FiniteStructure } from "@seqbayes/models";
import { BLOCK, FAINT } from "./scaling.js";

/**
 * The forward recursion over data that are all at hand, where only the last law is wanted, for a chain with one
 * transition and `logEmissionRows`. The arithmetic is that of `Trellis.push`.
 */
export class ChainBlocks {
  /** After {@link run}: the law that it began with and then that of each row, and each row's log density. */
  readonly laws: Float64Array;
  readonly logDensities: Float64Array;
  readonly #predicted: Float64Array;
  readonly #shifts: Float64Array;

  constructor(
    private readonly size: number,
    private readonly transition: Float64Array,
    private readonly logEmissionRows: NonNullable<FiniteStructure["logEmissionRows"]>,
  ) {
    const rows = Math.max(Math.ceil(BLOCK / size), 16);
    this.laws = new Float64Array((rows + 1) * size);
    this.logDensities = new Float64Array(rows);
    this.#predicted = this.laws.slice();
    this.#shifts = new Float64Array(rows);
  }

  /**
   * Goes on from a law through `rows` rows from `first`, which must fit in {@link logDensities}.
   * @returns how many it did: it stops before a row with a faint state, a bad density or no possible state.
   */
  run(law: Float64Array, observations: Float64Array, first: number, rows: number): number {
    const { size, laws, logDensities } = this;
    const shifts = this.#shifts;
    const emissions = laws.subarray(size, (rows + 1) * size);
    laws.set(law);
    this.logEmissionRows(emissions, observations, first);
    const totals = logDensities.subarray(0, scaleRows(emissions, shifts.subarray(0, rows), emissions));
    const done = forwardRows(laws, this.#predicted, totals, this.transition, 1, FAINT);
    for (let row = 0; row < done; row++) {
      if (!(totals[row] > 0)) return row;
      logDensities[row] = Math.log(totals[row]) + shifts[row];
    }
    return done;
  }
}
