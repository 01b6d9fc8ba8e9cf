export * from "./core/index.js";
export * from "./fit.js";
export * from "./exact/index.js";
export * from "./discrete/index.js";
export * from "./optimize/index.js";
export * from "./batch/index.js";
export * from "./online/index.js";
