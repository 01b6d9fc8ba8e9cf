import { gather } from "@seqbayes/linalg";
import { type Cloud, OptionError, type Stored } from "@seqbayes/models";

/** The most numbers that a window may hold. */
const WINDOW_LIMIT = 2 ** 28;

/** The last few rows of values that particles carry, read along the lineages of the newest particles. */
export class LagWindow {
  /** Newest first. Rows are allocated as they arrive, so a lag beyond the series costs nothing. */
  #rows: { values: Cloud; ancestors: Int32Array }[] = [];
  readonly #lineage: Int32Array;
  readonly #traced: Cloud;

  /** Holds the newest row and the `lag` before it, each of `size` values a particle. */
  constructor(
    readonly count: number,
    readonly size: number,
    readonly lag: number,
  ) {
    this.#lineage = new Int32Array(count);
    this.#traced = new Float64Array(count * size);
  }

  /** How many rows it holds. */
  get length(): number {
    return this.#rows.length;
  }

  /** Adds a copy of the newest row, and drops the oldest once there are enough. */
  push(values: Cloud, ancestors: Int32Array): void {
    const row = this.length > this.lag ? this.#rows.pop() : undefined;
    if (row === undefined && (this.length + 1) * values.length > WINDOW_LIMIT) {
      throw new OptionError(
        `a lag of ${this.lag} would hold more than ${WINDOW_LIMIT} numbers; use a shorter lag or fewer particles`,
      );
    }
    row?.values.set(values);
    row?.ancestors.set(ancestors);
    this.#rows.unshift(row ?? { values: values.slice(), ancestors: ancestors.slice() });
  }

  /** Visits, from age `youngest` up, each row's values at the ancestors of the newest particles. */
  trace(youngest: number, visit: (values: Cloud, age: number) => void): void {
    const lineage = this.#lineage;
    if (youngest >= this.length) return;
    for (let i = 0; i < lineage.length; i++) lineage[i] = i;
    this.#rows.forEach(({ values, ancestors }, age) => {
      if (age >= youngest) {
        gather(this.#traced, values, lineage, this.size);
        visit(this.#traced, age);
      }
      for (let i = 0; i < lineage.length; i++) lineage[i] = ancestors[lineage[i]];
    });
  }

  save(): Stored[] {
    return this.#rows.map(({ values, ancestors }) => ({
      values: values.slice(),
      ancestors: ancestors.slice(),
    }));
  }

  load(rows: readonly Stored[]): void {
    this.#rows = rows.map((row) => ({
      values: (row.values as Cloud).slice(),
      ancestors: (row.ancestors as Int32Array).slice(),
    }));
  }
}
