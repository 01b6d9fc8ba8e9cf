// Shared by the batch and streaming learners. Only `Adam` and `completeScore` are public.
export * from "./adam.js";
export * from "./ascent.js";
export * from "./complete-score.js";
export * from "./iterate-average.js";
export * from "./step-sizes.js";
