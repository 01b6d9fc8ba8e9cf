import type { FilterMethod } from "../core/index.js";
export type ApproximateFilterOptions = Record<never, never>;
export const approximateFilters: readonly FilterMethod<ApproximateFilterOptions>[] = [];
