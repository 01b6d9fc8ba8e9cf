export { trainAdversarialSource } from "./adversarial-source.js";
export type * from "./api.js";
export { separateSources } from "./separate-sources.js";
export * from "./separation-scores.js";
export * from "./short-time-fourier.js";
export { trainSourceAutoencoder } from "./source-autoencoder.js";
export { loadSourceModel } from "./source-model.js";
