import { feedFilter, type ParticleFilter } from "@seqbayes/filters";
import type { Cloud, Data, RunOptions, Series, Step } from "@seqbayes/models";
import { OptionError, readSeries, stepsOf } from "@seqbayes/models";

/** One row of a forward pass: its particles and weights before resampling. */
export interface HistoryRow {
  readonly states: Cloud;
  /** They sum to 1. */
  readonly weights: Float64Array;
  /** Each particle's parent in the row before. */
  readonly ancestors: Int32Array;
  /** Whether parents were selected. If not, each particle is its own ancestor. */
  resampled: boolean;
}

/** The bytes of rows that are kept whole. */
const KEPT_BYTES = 2 ** 27;
/** The most bytes that a history may take. */
const LIMIT_BYTES = 2 ** 32;

/**
 * The forward pass of a particle filter, for a smoother to walk back through.
 *
 * A history too large to keep is cut into segments. Only one is held at a time, and the others are run again,
 * bit for bit, from checkpoints: memory then grows as the square root of the length, for one more forward
 * pass. So visit the rows in order, forwards or backwards.
 */
export class ParticleHistory {
  readonly series: Series;
  /** The filter's effective sample size at each row. */
  readonly effectiveSizes: Float64Array;
  /** The step of any row. It reuses one object. */
  readonly stepAt: (time: number) => Step;
  readonly #filter: ParticleFilter;
  /** Neighbouring segments share a row, so that a row and the one before it are always held together. */
  readonly #rows: HistoryRow[];
  readonly #rewinds: (() => void)[] = [];
  readonly #replayStepAt: (time: number) => Step;
  #first = 0;

  /** Runs a new filter through the data. Read its `outcome()` before the rows, since reading may rewind it. */
  constructor(filter: ParticleFilter, data: Data, options: RunOptions = {}, keptBytes = KEPT_BYTES) {
    const { model, count, current } = filter;
    const series = (this.series = readSeries(model, data));
    const rowBytes = 8 * current.states.length + 12 * count;
    const span = Math.min(series.length, Math.ceil(Math.max(keptBytes / rowBytes, Math.sqrt(series.length))));
    const bytes = rowBytes * (span + series.length / span);
    if (bytes > LIMIT_BYTES) {
      throw new OptionError(
        `the history of ${count} particles over ${series.length} rows needs ${Math.ceil(bytes / 2 ** 30)} GiB, above ` +
          `the limit of ${LIMIT_BYTES / 2 ** 30}; use fewer particles, or an online smoother`,
      );
    }
    this.stepAt = stepsOf(model, series);
    this.#replayStepAt = stepsOf(model, series);
    this.#filter = filter;
    this.effectiveSizes = new Float64Array(series.length).fill(NaN);
    this.#rows = Array.from({ length: span + 1 }, () => ({
      states: new Float64Array(current.states.length),
      weights: new Float64Array(count),
      ancestors: new Int32Array(count),
      resampled: false,
    }));

    this.#rewinds.push(filter.mark());
    feedFilter(filter, series, options, ({ time }) => {
      if (time - this.#first > span) {
        [this.#rows[0], this.#rows[span]] = [this.#rows[span], this.#rows[0]];
        this.#first += span;
      }
      this.#keep(time);
      this.effectiveSizes[time] = filter.current.effectiveSize;
      if ((time + 1) % span === 0) this.#rewinds.push(filter.mark());
    });
  }

  /** Row `time`, with the row before it if there is one. Both are valid until the next call. */
  at(time: number): { readonly current: HistoryRow; readonly previous: HistoryRow | undefined } {
    const span = this.#rows.length - 1;
    const earliest = Math.max(time - 1, 0);
    if (earliest < this.#first || time > this.#first + span) this.#replay(Math.floor(earliest / span));
    const index = time - this.#first;
    return { current: this.#rows[index], previous: time > 0 ? this.#rows[index - 1] : undefined };
  }

  #replay(segment: number): void {
    const span = this.#rows.length - 1;
    this.#rewinds[segment]();
    this.#first = segment * span;
    for (let time = this.#first; time <= this.#first + span && time < this.series.length; time++) {
      this.#filter.advance(this.#replayStepAt(time));
      this.#keep(time);
    }
  }

  #keep(time: number): void {
    const row = this.#rows[time - this.#first];
    row.states.set(this.#filter.current.states);
    row.weights.set(this.#filter.current.weights);
    row.ancestors.set(this.#filter.ancestors);
    row.resampled = this.#filter.resampled;
  }
}
