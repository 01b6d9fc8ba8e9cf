export type { DensityOptions } from "./api.js";
export type { Autoencoder, AutoencoderOptions } from "./autoencoder.js";
export { type Flow, loadFlow } from "./flow.js";
export { fromWindowedFrames, toWindowedFrames } from "./frames.js";
export * from "./implicit-hmm.js";
export * from "./implicit-mixture.js";
export type { CodeFit, ImplicitModel, ImplicitOptions } from "./implicit.js";
export * from "./train-flow.js";
export * from "./variational-autoencoder.js";
