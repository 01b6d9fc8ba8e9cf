export * from "./switching-commodity.js";
