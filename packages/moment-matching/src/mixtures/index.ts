export type {
  MixtureBelief,
  MixtureEstimate,
  MixtureMethod,
  MixtureOptions,
  MixtureStartOptions,
  NormalWishart,
} from "./api.js";
export { MixtureLearner } from "./learner.js";
export type { Point as MixturePoint } from "./points.js";
export * from "./stages.js";
