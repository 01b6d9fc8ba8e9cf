import type { SmootherMethod } from "../core/index.js";
export type MixtureSmootherOptions = Record<never, never>;
export const mixtureSmoothers: readonly SmootherMethod<MixtureSmootherOptions>[] = [];
