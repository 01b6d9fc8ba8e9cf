export type * from "./api.js";
export { ConditionalMonteCarloFilter, conditionalMonteCarloFilter } from "./conditional-monte-carlo.js";
