import type { TrainingOptions, TrainingReport } from "../core/api.js";

/** A table. Each row is a list of numbers, or one number. */
export type Rows = ArrayLike<ArrayLike<number | null> | number | null>;

/** What every density model accepts. */
export interface DensityOptions extends TrainingOptions {
  /** The units of each hidden layer. An empty list makes the networks linear. */
  readonly hidden?: readonly number[];
  /** The rows of each step. By default 128. */
  readonly batchSize?: number;
  /** Held-out rows. The weights that score best on them are kept, and `patience` watches them. */
  readonly validation?: Rows;
}

/** A model fresh from training, with the report. A loaded model has none. */
export type Trained<Model> = Model & { readonly training: TrainingReport };
