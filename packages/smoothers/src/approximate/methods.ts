import type { SmootherMethod } from "../core/index.js";
export type ApproximateSmootherOptions = Record<never, never>;
export const approximateSmoothers: readonly SmootherMethod<ApproximateSmootherOptions>[] = [];
