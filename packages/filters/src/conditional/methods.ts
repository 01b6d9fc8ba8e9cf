import type { FilterMethod } from "../core/index.js";
export type ConditionalFilterOptions = Record<never, never>;
export const conditionalFilters: readonly FilterMethod<ConditionalFilterOptions>[] = [];
