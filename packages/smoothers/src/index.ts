export * from "./core/index.js";
export * from "./smooth.js";
export * from "./gaussian/index.js";
export * from "./discrete/index.js";
export * from "./approximate/index.js";
export * from "./particle/index.js";
export * from "./mixture/index.js";
export * from "./information/index.js";
