import type { ModelOffering } from "@seqbayes/models";
import type { FilterMethod } from "../core/index.js";
import { ForwardFilter } from "./forward-filter.js";

export const discreteFilters: readonly FilterMethod[] = [
  {
    id: "forward-backward",
    needs: ["finite"],
    options: [],
    create: (model) => new ForwardFilter(model as ModelOffering<"finite">),
  },
];
