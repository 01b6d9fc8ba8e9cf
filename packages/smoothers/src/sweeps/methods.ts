import type { SmootherMethod } from "../core/index.js";
export type SweepSmootherOptions = Record<never, never>;
export const sweepSmoothers: readonly SmootherMethod<SweepSmootherOptions>[] = [];
