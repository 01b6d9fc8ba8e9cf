import type { SmootherMethod } from "../core/index.js";
export type VarianceSmootherOptions = Record<never, never>;
export const varianceSmoothers: readonly SmootherMethod<VarianceSmootherOptions>[] = [];
