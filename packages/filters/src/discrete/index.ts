export * from "./forward-filter.js";
export * from "./trellis.js";
