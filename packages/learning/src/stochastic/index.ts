// Shared by the batch and streaming learners, and not part of the package's surface.
export * from "./adam.js";
export * from "./ascent.js";
export * from "./complete-score.js";
export * from "./iterate-average.js";
export * from "./step-sizes.js";
