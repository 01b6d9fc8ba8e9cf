import { LIMITS } from "../limits.js";
import type { Source } from "../syntax/source.js";
import type { Term } from "../terms/term.js";
import { sameShape, shapeOf, showShape, sizeOf, type Value, zipValues } from "./values.js";

/** Reports faults at their places, and keeps the writing out of a model within the limits. */
export class Checker {
  #operations = 0;
  #depth = 0;

  constructor(readonly source: Source) {}

  fail(at: number, problem: string): never {
    throw this.source.error(at, problem);
  }

  /** Counts scalar operations, before they are built where their number is known. */
  spend(at: number, operations: number): void {
    this.#operations += operations;
    if (this.#operations > LIMITS.operations) {
      this.fail(at, `the model needs more than ${LIMITS.operations} scalar operations, which is the limit`);
    }
  }

  /** Runs one level further down. A level of brackets can hold one node of each of the eight precedences. */
  nested<Result>(at: number, run: () => Result): Result {
    if (++this.#depth > 8 * LIMITS.nesting) {
      this.fail(
        at,
        `this is nested more than ${LIMITS.nesting} deep, which is the limit; define names before their use`,
      );
    }
    const result = run();
    this.#depth--;
    return result;
  }

  /** Counts a term that has just been built. */
  admit(at: number, term: Term): Term {
    if (term.op === "lookup") this.spend(at, term.operands.length);
    if (term.depth <= LIMITS.chain) return term;
    return this.fail(
      at,
      `this chains more than ${LIMITS.chain} operations one upon another, which is the limit`,
    );
  }

  /** Applies `what` entry by entry, to values of one shape and to numbers. */
  entrywise(at: number, what: string, values: readonly Value[], combine: (entries: Term[]) => Term): Value {
    const [first, ...others] = values.map(shapeOf).filter((shape) => shape.length > 0);
    const other = others.find((shape) => !sameShape(shape, first));
    if (other)
      this.fail(at, `${what} needs values of one shape, but has ${showShape(first)} and ${showShape(other)}`);
    this.spend(
      at,
      values.reduce((largest, value) => Math.max(largest, sizeOf(value)), 0),
    );
    return zipValues(values, (entries) => this.admit(at, combine(entries)));
  }
}
