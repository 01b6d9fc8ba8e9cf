import type { FitMethod } from "../core/index.js";
export type SwitchingFitOptions = Record<never, never>;
export const switchingFits: readonly FitMethod<SwitchingFitOptions>[] = [];
