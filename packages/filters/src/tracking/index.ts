export type { ParticleTrackerOptions } from "./cloud-tracker.js";
export * from "./conditional-tracker.js";
export * from "./gaussian-mixture-tracker.js";
export * from "./particle-tracker.js";
export type { BirthSource, Clutter, TrackerOptions } from "./scene.js";
export * from "./subpattern-distance.js";
export type * from "./target-tracker.js";
export type { IntensityComponent } from "./merge-components.js";
