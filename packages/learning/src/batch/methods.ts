import type { FitMethod } from "../core/index.js";
export type BatchFitOptions = Record<never, never>;
export const batchFits: readonly FitMethod<BatchFitOptions>[] = [];
