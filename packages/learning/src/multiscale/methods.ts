import type { FitMethod } from "../core/index.js";
export type MultiscaleFitOptions = Record<never, never>;
export const multiscaleFits: readonly FitMethod<MultiscaleFitOptions>[] = [];
