export { type CommonGradient, commonGradient } from "./common-gradient.js";
export * from "./matching-particles.js";
export type { ParticleLogLikelihood, ParticleStepOptions } from "./moving-particles.js";
export * from "./stein-particles.js";
