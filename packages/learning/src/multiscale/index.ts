export { type BlockEmOptions, multiscaleBlockEm } from "./block-em.js";
export * from "./time-scales.js";
