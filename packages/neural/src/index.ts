export * from "./core/index.js";
export * from "./densities/index.js";
export * from "./proposals/index.js";
export * from "./segmentation/index.js";
export * from "./generative/index.js";
export * from "./separation/index.js";
