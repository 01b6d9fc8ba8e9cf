export type * from "./distribution.js";
export * from "./random.js";
