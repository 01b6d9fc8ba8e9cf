import { backwardRows, expAll, forwardRows, logSumExp, scaleRows, transpose } from "@seqbayes/linalg";
import type { FiniteStructure, Series, Step, Stored } from "@seqbayes/models";
import { combine } from "./matrix-vector.js";
import { badDensity, BLOCK, FAINT, shiftRow } from "./scaling.js";

/** What the recursions read of a finite model. */
export type Chain = Omit<FiniteStructure, "values">;

/**
 * The forward recursion of a finite chain over its newest `slots` rows, and the backward kernel over them.
 * This is the engine under the filter, the smoothers and Baum-Welch.
 *
 * It works in rescaled probabilities (Rabiner, "A tutorial on hidden Markov models and selected applications
 * in speech recognition", 1989), and turns to logs at just those rows where a state is too faint for that. So
 * a state that falls thousands of nats behind can still come back, and only a true zero is impossible.
 * A row costs O(size²).
 */
export class Trellis {
  /** The law of the state at each row held, given the data up to it. Row t starts at `offset(t)`. */
  readonly filtered: Float64Array;
  readonly size: number;
  readonly #chain: Chain;
  readonly #slots: number;
  /** The law before the row's emission. A negative entry is the log of a faint probability. */
  readonly #predicted: Float64Array;
  /** Less the largest of each row. Only a faint state needs them, so {@link fill} keeps just some blocks. */
  #logEmissionTable: Float64Array | undefined;
  /** The weights of the moves into each row, or one matrix for all rows. */
  readonly #moves: Float64Array;
  /** For a pairwise chain, their logs, since the weights include emissions and so may underflow. */
  readonly #logMoves: Float64Array;
  /** The one matrix of a constant chain, laid out for the backward pass when that first needs it. */
  #transposed: Float64Array | undefined;
  /** The distance between the matrices of neighbouring slots. */
  readonly #stride: number;
  readonly #row: Float64Array;
  readonly #ratios: Float64Array;
  readonly #logFiltered: Float64Array;
  readonly #terms: Float64Array;
  readonly #pairs: Float64Array;
  /** The log of the factor taken out of the emissions of each row of a block. */
  readonly #shifts: Float64Array;

  /** @param slots How many rows to hold: 2 for a filter, and all of them for a smoother. */
  constructor(chain: Chain, slots: number) {
    const { size, readsPrevious } = chain;
    this.size = size;
    this.#chain = chain;
    this.#slots = slots;
    this.#stride = chain.constantTransition && !readsPrevious ? 0 : size * size;
    this.filtered = new Float64Array(slots * size);
    this.#predicted = new Float64Array(slots * size);
    this.#shifts = new Float64Array(Math.min(Math.ceil(BLOCK / size), slots));
    this.#moves = new Float64Array(Math.max(slots * this.#stride, size * size));
    this.#logMoves = new Float64Array(readsPrevious ? slots * size * size : 0);
    this.#row = new Float64Array(size);
    this.#ratios = new Float64Array(size);
    this.#logFiltered = new Float64Array(size);
    this.#terms = new Float64Array(size);
    this.#pairs = new Float64Array(readsPrevious ? size * size : 0);
  }

  /** Where a row starts in {@link filtered}. */
  offset(time: number): number {
    return (time % this.#slots) * this.size;
  }

  /**
   * Takes the next row.
   * @returns the log density of its observation given the earlier ones, or -Infinity.
   */
  push(step: Step): number {
    const { time } = step;
    const slot = time % this.#slots;
    const row = this.#row;
    this.#read(step, slot);
    this.#shifts[slot % this.#shifts.length] = shiftRow(row, 0, this.size, time);
    this.#logEmissions.set(row, slot * this.size);
    expAll(row, row);
    this.filtered.set(row, slot * this.size);
    const total = this.#forward(time, slot, slot === 0 ? this.#slots - 1 : slot - 1);
    return Math.log(total) + this.#shifts[slot % this.#shifts.length];
  }

  /**
   * Takes as many rows as it has slots, from row 0: faster than {@link push}, since `exp` runs on many rows at
   * once. It stops at a row that no state can explain.
   *
   * @param series The data behind the steps, from which some models can give many rows' emissions at once.
   */
  fill(
    stepAt: (time: number) => Step,
    report?: (done: number) => void,
    series?: Series,
  ): { logLikelihood: number; impossibleAt?: number } {
    const { size, filtered } = this;
    const shifts = this.#shifts;
    const rows = shifts.length;
    // The log emissions of a block, after those of the row before it.
    const logs = new Float64Array((rows + 1) * size);
    const totals = new Float64Array(rows);
    let logLikelihood = 0;
    let product = 1;
    for (let start = 0; start < this.#slots; start += rows) {
      const end = Math.min(start + rows, this.#slots);
      logs.copyWithin(0, logs.length - size);
      const block = logs.subarray(0, (end - start + 1) * size);
      const own = block.subarray(size);
      this.#readBlock(own, start, stepAt, series);
      const sound = scaleRows(filtered.subarray(start * size), shifts.subarray(0, end - start), own);
      if (start + sound < end) throw badDensity(own, sound * size, size, start + sound);
      this.#forwardBlock(start, totals.subarray(0, end - start), block);
      for (let time = start; time < end; time++) {
        product *= totals[time - start];
        logLikelihood += shifts[time - start];
        if (product > FAINT && product < 1 / FAINT) continue;
        if (product === 0) return { logLikelihood: -Infinity, impossibleAt: time };
        logLikelihood += Math.log(product);
        product = 1;
      }
      report?.(end);
    }
    return { logLikelihood: logLikelihood + Math.log(product) };
  }

  /** Writes the law of the state at row `time - 1`, given `state` at row `time` and the data up to there. */
  backwardKernel(out: Float64Array, time: number, state: number): void {
    const { size, filtered } = this;
    const slot = time % this.#slots;
    const before = this.offset(time - 1);
    const predicted = this.#predicted[slot * size + state];
    if (predicted > 0) {
      const column = slot * this.#stride + state;
      for (let i = 0; i < size; i++)
        out[i] = (filtered[before + i] * this.#moves[column + i * size]) / predicted;
    } else {
      this.#takeLogs(before);
      this.#logArrivals(slot, state);
      for (let i = 0; i < size; i++) out[i] = Math.exp(this.#terms[i] - predicted);
    }
  }

  /**
   * Carries a smoothed law from row `time` back to the row before. `law` holds the first at `from`, and gets
   * the second at `to`. It may be {@link filtered}, which is then smoothed in place.
   *
   * @param pairs Has the joint law of the two rows added to it, from `pairsAt` on.
   */
  stepBack(
    time: number,
    law: Float64Array,
    from: number,
    to: number,
    pairs?: Float64Array,
    pairsAt = 0,
  ): void {
    const { size, filtered } = this;
    const ratios = this.#ratios;
    const sums = this.#row;
    const moves = this.#moves;
    const slot = time < this.#slots ? time : time % this.#slots;
    const before = (slot === 0 ? this.#slots - 1 : slot - 1) * size;
    const matrix = slot * this.#stride;
    let faint = false;
    for (let j = 0; j < size; j++) {
      const predicted = this.#predicted[slot * size + j];
      if (predicted > 0) ratios[j] = law[from + j] / predicted;
      else {
        ratios[j] = 0;
        faint ||= law[from + j] > 0;
      }
    }
    if (this.#stride > 0) combine(sums, ratios, 0, moves, matrix, 1, size);
    else combine(sums, ratios, 0, this.#transposedMoves(), 0, size, 1);
    if (pairs !== undefined) {
      for (let i = 0, cell = 0; i < size; i++) {
        const weight = filtered[before + i];
        for (let j = 0; j < size; j++, cell++)
          pairs[pairsAt + cell] += weight * moves[matrix + cell] * ratios[j];
      }
    }
    if (faint) return this.#stepBackFaint(slot, before, law, from, to, pairs, pairsAt);
    for (let i = 0; i < size; i++) law[to + i] = sums[i] * filtered[before + i];
  }

  /** After {@link fill}, smooths {@link filtered} in place. `pairs` is as for {@link stepBack}, at `time × stride`. */
  smooth(report: (done: number) => void, pairs?: Float64Array, stride = 0): void {
    const { size, filtered } = this;
    for (let time = this.#slots - 1; time > 0;) {
      const stop = Math.max(time - Math.ceil(BLOCK / size), 0);
      if (this.#stride === 0 && (pairs === undefined || stride === 0))
        time -= backwardRows(filtered, this.#predicted, this.#transposedMoves(), time, time - stop, pairs);
      for (; time > stop; time--)
        this.stepBack(time, filtered, time * size, (time - 1) * size, pairs, time * stride);
      report(this.#slots - time);
    }
  }

  /** The rows held, as copies. */
  save(): Stored {
    return Object.fromEntries(Object.entries(this.#tables()).map(([name, table]) => [name, table.slice()]));
  }

  /** Takes back what {@link save} gave. */
  load(saved: Stored): void {
    for (const [name, table] of Object.entries(this.#tables())) table.set(saved[name] as Float64Array);
  }

  get #logEmissions(): Float64Array {
    return (this.#logEmissionTable ??= new Float64Array(this.filtered.length));
  }

  #transposedMoves(): Float64Array {
    if (this.#transposed === undefined) {
      this.#transposed = new Float64Array(this.#moves.length);
      transpose(this.#transposed, this.#moves, this.size, this.size);
    }
    return this.#transposed;
  }

  #tables(): Record<string, Float64Array> {
    return {
      filtered: this.filtered,
      predicted: this.#predicted,
      logEmissions: this.#logEmissions,
      moves: this.#moves,
      logMoves: this.#logMoves,
    };
  }

  /** Asks the model about a row, and leaves its log emissions in `#row`. */
  #read(step: Step, slot: number): void {
    const chain = this.#chain;
    if (step.time > 0 && chain.readsPrevious) return this.#readPairs(step, slot);
    if (step.time === 0) this.#predicted.set(chain.initial(step));
    else if (step.time === 1 || this.#stride > 0)
      this.#moves.set(chain.transition(step), slot * this.#stride);
    chain.logEmission(this.#row, step);
  }

  /** The same for as many rows from `start` as fill `out`. */
  #readBlock(out: Float64Array, start: number, stepAt: (time: number) => Step, series?: Series): void {
    const row = this.#row;
    const { logEmissionRows } = this.#chain;
    const together = series !== undefined && logEmissionRows !== undefined && this.#stride === 0;
    // Rows 0 and 1 also bring the first law and the transition.
    const alone = together ? Math.min(Math.max(2 - start, 0) * row.length, out.length) : out.length;
    for (let time = start, at = 0; at < alone; time++) {
      this.#read(stepAt(time), time);
      for (let j = 0; j < row.length; j++) out[at++] = row[j];
    }
    if (together) logEmissionRows(out.subarray(alone), series.observations, start + alone / row.length);
  }

  /** Folds pairwise emissions into the moves, but for the largest weight into each state, left as its emission. */
  #readPairs(step: Step, slot: number): void {
    const { size } = this;
    const pairs = this.#pairs;
    const largest = this.#row;
    const transition = this.#chain.transition(step);
    this.#chain.logEmission(pairs, step);
    for (let j = 0; j < size; j++) {
      let top = -Infinity;
      for (let cell = j; cell < pairs.length; cell += size) {
        pairs[cell] = transition[cell] === 0 ? -Infinity : pairs[cell] + Math.log(transition[cell]);
        top = Math.max(top, pairs[cell]);
      }
      if (top > -Infinity) for (let cell = j; cell < pairs.length; cell += size) pairs[cell] -= top;
      largest[j] = top;
    }
    this.#logMoves.set(pairs, slot * this.#stride);
    expAll(pairs, pairs);
    this.#moves.set(pairs, slot * this.#stride);
  }

  /** Filters the rows from `start`, and writes their normalisers up to the first zero. `logs` is as in {@link fill}. */
  #forwardBlock(start: number, totals: Float64Array, logs: Float64Array): void {
    const { size, filtered } = this;
    let done = 0;
    if (start === 0) {
      if (this.#predicted.subarray(0, size).some((probability) => probability < FAINT))
        this.#keepLogs(0, logs);
      totals[done++] = this.#forward(0, 0, -1);
      if (totals[0] === 0) return;
    }
    if (this.#stride === 0)
      done += forwardRows(filtered, this.#predicted, totals.subarray(done), this.#moves, start + done, FAINT);
    if (done < totals.length) this.#keepLogs(start, logs);
    for (let time = start + done; done < totals.length && (done === 0 || totals[done - 1] > 0); time++)
      totals[done++] = this.#forward(time, time, time - 1);
  }

  /** Keeps the log emissions of the block from `start`, and of the row before it. */
  #keepLogs(start: number, logs: Float64Array): void {
    const { size } = this;
    const first = Math.max(start - 1, 0);
    const table = this.#logEmissions;
    table.set(start === 0 ? logs.subarray(size) : logs, first * size);
    for (let time = first; time < start - 1 + logs.length / size; time++)
      shiftRow(table, time * size, size, time);
  }

  /** Turns the slot's scaled emissions into its filtered law, and returns the normaliser, less the shift. */
  #forward(time: number, slot: number, previous: number): number {
    const { size, filtered } = this;
    const row = this.#row;
    const predicted = this.#predicted;
    const at = slot * size;
    if (time === 0) for (let j = 0; j < size; j++) row[j] = predicted[j];
    else combine(row, filtered, previous * size, this.#moves, slot * this.#stride, size, 1);
    let total = 0;
    for (let j = 0; j < size; j++) {
      const probability = row[j];
      if (probability < FAINT) return this.#forwardInLogs(time, slot, previous);
      predicted[at + j] = probability;
      total += filtered[at + j] *= probability;
    }
    const scale = 1 / total;
    for (let j = 0; j < size; j++) filtered[at + j] *= scale;
    return total;
  }

  #forwardInLogs(time: number, slot: number, previous: number): number {
    const { size } = this;
    const row = this.#row;
    const at = slot * size;
    if (time > 0) this.#takeLogs(previous * size);
    for (let j = 0; j < size; j++) {
      if (row[j] >= FAINT) this.#predicted[at + j] = row[j];
      else this.#predicted[at + j] = time === 0 ? Math.log(row[j]) : logSumExp(this.#logArrivals(slot, j));
    }
    const logTotal = this.#takeLogs(at);
    if (logTotal === -Infinity) return 0;
    for (let j = 0; j < size; j++) this.filtered[at + j] = Math.exp(this.#logFiltered[j]);
    this.#shifts[slot % this.#shifts.length] += logTotal;
    return 1;
  }

  /** Finishes {@link stepBack} with the shares of the faint states. */
  #stepBackFaint(
    slot: number,
    before: number,
    law: Float64Array,
    from: number,
    to: number,
    pairs: Float64Array | undefined,
    pairsAt: number,
  ): void {
    const { size } = this;
    const sums = this.#row;
    for (let i = 0; i < size; i++) sums[i] *= this.filtered[before + i];
    this.#takeLogs(before);
    for (let j = 0; j < size; j++) {
      const logPredicted = this.#predicted[slot * size + j];
      if (logPredicted > 0 || law[from + j] === 0) continue;
      const arrivals = this.#logArrivals(slot, j);
      for (let i = 0; i < size; i++) {
        const share = law[from + j] * Math.exp(arrivals[i] - logPredicted);
        sums[i] += share;
        if (pairs !== undefined) pairs[pairsAt + i * size + j] += share;
      }
    }
    law.set(sums, to);
  }

  /** Finds the logs of the filtered law at an offset, free of underflow, and returns their normaliser. */
  #takeLogs(at: number): number {
    const logs = this.#logFiltered;
    for (let i = 0; i < logs.length; i++) {
      const predicted = this.#predicted[at + i];
      logs[i] = (predicted > 0 ? Math.log(predicted) : predicted) + this.#logEmissions[at + i];
    }
    const logTotal = logSumExp(logs);
    for (let i = 0; i < logs.length; i++) logs[i] -= logTotal;
    return logTotal;
  }

  /** The log weight of reaching `state` from each state, under the law that `#takeLogs` last found. */
  #logArrivals(slot: number, state: number): Float64Array {
    const { size } = this;
    for (let i = 0, cell = slot * this.#stride + state; i < size; i++, cell += size) {
      const move = this.#moves[cell];
      const logMove = this.#chain.readsPrevious
        ? this.#logMoves[cell]
        : move === 0
          ? -Infinity
          : Math.log(move);
      this.#terms[i] = this.#logFiltered[i] + logMove;
    }
    return this.#terms;
  }
}
