import type { FilterMethod } from "../core/index.js";
export type VarianceFilterOptions = Record<never, never>;
export const varianceFilters: readonly FilterMethod<VarianceFilterOptions>[] = [];
