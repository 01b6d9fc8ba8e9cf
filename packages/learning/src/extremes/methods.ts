import type { FitMethod } from "../core/index.js";
export type ExtremesFitOptions = Record<never, never>;
export const extremesFits: readonly FitMethod<ExtremesFitOptions>[] = [];
