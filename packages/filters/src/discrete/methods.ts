import type { FilterMethod } from "../core/index.js";
export const discreteFilters: readonly FilterMethod[] = [];
