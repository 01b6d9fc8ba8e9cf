import type { FilterMethod } from "../core/index.js";
export type SelectionFilterOptions = Record<never, never>;
export const selectionFilters: readonly FilterMethod<SelectionFilterOptions>[] = [];
