import type { SmootherMethod } from "../core/index.js";
export type ParticleSmootherOptions = Record<never, never>;
export const particleSmoothers: readonly SmootherMethod<ParticleSmootherOptions>[] = [];
