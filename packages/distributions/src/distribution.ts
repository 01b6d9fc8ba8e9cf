import type { Random } from "./random.js";

/** A probability law of numbers or of vectors. It is immutable. */
export interface Distribution<Value = number> {
  sample(random: Random): Value;
  /** The log density or log probability; -Infinity outside the support. */
  logDensity(value: Value): number;
}
