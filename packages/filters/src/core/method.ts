import type { MethodEntry, Model } from "@seqbayes/models";
import type { OnlineFilter } from "./online-filter.js";

/** A row of the table behind `filter` and `createFilter`. */
export interface FilterMethod<Options = object> extends MethodEntry<Options> {
  create(model: Model, options: Options): OnlineFilter;
}
