// Shared by the batch and streaming learners. Only `completeScore` is public.
export * from "./ascent.js";
export * from "./complete-score.js";
export * from "./iterate-average.js";
export * from "./step-sizes.js";
