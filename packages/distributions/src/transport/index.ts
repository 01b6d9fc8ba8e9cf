export * from "./transport-map.js";
