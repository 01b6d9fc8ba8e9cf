export * from "./assertions.js";
export * from "./data.js";
export * from "./finite-oracle.js";
export * from "./gaussian-oracle.js";
export * from "./grid-oracle.js";
export * from "./switching-oracle.js";
