import type { Rows, TrainingOptions } from "../core/api.js";

/** What every density model accepts. */
export interface DensityOptions extends TrainingOptions {
  /** The units of each hidden layer. An empty list makes the networks linear. */
  readonly hidden?: readonly number[];
  /** The rows of each step. By default 128. */
  readonly batchSize?: number;
  /** Held-out rows. The weights that score best on them are kept, and `patience` watches them. */
  readonly validation?: Rows;
}
