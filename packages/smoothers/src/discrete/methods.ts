import type { SmootherMethod } from "../core/index.js";
export type DiscreteSmootherOptions = Record<never, never>;
export const discreteSmoothers: readonly SmootherMethod<DiscreteSmootherOptions>[] = [];
