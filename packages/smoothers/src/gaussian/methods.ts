import type { SmootherMethod } from "../core/index.js";
export type GaussianSmootherOptions = Record<never, never>;
export const gaussianSmoothers: readonly SmootherMethod<GaussianSmootherOptions>[] = [];
