import type { FilterMethod } from "../core/index.js";
export type SwitchingFilterOptions = Record<never, never>;
export const switchingFilters: readonly FilterMethod<SwitchingFilterOptions>[] = [];
