export type * from "./api.js";
export * from "./deviations.js";
export * from "./error-tracking-filter.js";
export * from "./lineage-pairs.js";
export { StandardErrorFilter, standardErrorFilter } from "./standard-error-filter.js";
