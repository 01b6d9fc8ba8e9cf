export * from "./core/index.js";
export * from "./diagnostics/index.js";
export * from "./parameters/index.js";
export * from "./paths/index.js";
export * from "./sample.js";
export * from "./sequential/index.js";
