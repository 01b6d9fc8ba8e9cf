import type { FilterMethod } from "../core/index.js";
export type ParticleMethodOptions = Record<never, never>;
export const particleFilters: readonly FilterMethod<ParticleMethodOptions>[] = [];
