export * from "./param-space.js";
export * from "./prior.js";
