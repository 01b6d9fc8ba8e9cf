import type { SmootherMethod } from "../core/index.js";
export type TwoFilterSmootherOptions = Record<never, never>;
export const twoFilterSmoothers: readonly SmootherMethod<TwoFilterSmootherOptions>[] = [];
