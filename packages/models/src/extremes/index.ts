export * from "./extreme-value-trend.js";
export * from "./record-probability.js";
