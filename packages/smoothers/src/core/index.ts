export type * from "./method.js";
