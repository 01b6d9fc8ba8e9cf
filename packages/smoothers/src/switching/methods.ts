import type { SmootherMethod } from "../core/index.js";
export type SwitchingSmootherOptions = Record<never, never>;
export const switchingSmoothers: readonly SmootherMethod<SwitchingSmootherOptions>[] = [];
