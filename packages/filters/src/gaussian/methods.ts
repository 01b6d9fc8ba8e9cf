import type { FilterMethod } from "../core/index.js";
export const gaussianFilters: readonly FilterMethod[] = [];
