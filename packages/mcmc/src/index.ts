export * from "./paths/index.js";
export * from "./parameters/index.js";
