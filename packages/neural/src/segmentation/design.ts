import type { Scaling } from "../core/scaling.js";
import type { SegmenterMethod } from "./api.js";

/** What sets the methods apart. */
export interface Traits {
  /** What runs beside the classes: nothing, a recurrence on past observations, or a continuous noise. */
  readonly path: "none" | "memory" | "latent";
  /** Whether an observation depends on the class before. */
  readonly pairs: boolean;
  /** Whether anything but the class depends on the row before. */
  readonly lagged: boolean;
  readonly deep: boolean;
}

export const TRAITS: Readonly<Record<SegmenterMethod, Traits>> = {
  "deep-spmc": { path: "none", pairs: false, lagged: true, deep: true },
  "deep-pmc": { path: "none", pairs: true, lagged: true, deep: true },
  "deep-pspmc": { path: "memory", pairs: false, lagged: true, deep: true },
  "deep-ppmc": { path: "memory", pairs: true, lagged: true, deep: true },
  mtmc: { path: "latent", pairs: false, lagged: false, deep: false },
  "deep-mtmc": { path: "latent", pairs: false, lagged: false, deep: true },
  "tmc-vi": { path: "latent", pairs: true, lagged: true, deep: false },
  "deep-tmc": { path: "latent", pairs: true, lagged: true, deep: true },
};

/** All that it takes to build a segmenter's networks again. */
export type Design = Readonly<Traits> &
  Scaling & {
    readonly method: SegmenterMethod;
    readonly classes: number;
    readonly units: number;
    /** The length of the memory, both recurrences together, or of the noise. */
    readonly size: number;
  };
