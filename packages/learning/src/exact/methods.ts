import type { FitMethod } from "../core/index.js";
export type ExactFitOptions = Record<never, never>;
export const exactFits: readonly FitMethod<ExactFitOptions>[] = [];
