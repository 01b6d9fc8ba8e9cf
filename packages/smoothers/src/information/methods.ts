import type { SmootherMethod } from "../core/index.js";
export type InformationSmootherOptions = Record<never, never>;
export const informationSmoothers: readonly SmootherMethod<InformationSmootherOptions>[] = [];
