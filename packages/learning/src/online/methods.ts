import type { FitMethod } from "../core/index.js";
export type OnlineFitOptions = Record<never, never>;
export const onlineFits: readonly FitMethod<OnlineFitOptions>[] = [];
