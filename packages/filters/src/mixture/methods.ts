import type { FilterMethod } from "../core/index.js";
export type MixtureFilterOptions = Record<never, never>;
export const mixtureFilters: readonly FilterMethod<MixtureFilterOptions>[] = [];
