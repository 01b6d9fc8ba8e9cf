export * from "./linearizing-smoothers.js";
