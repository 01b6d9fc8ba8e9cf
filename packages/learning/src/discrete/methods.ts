import type { FitMethod } from "../core/index.js";
export type DiscreteFitOptions = Record<never, never>;
export const discreteFits: readonly FitMethod<DiscreteFitOptions>[] = [];
