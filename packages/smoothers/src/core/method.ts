import type { Data, MethodEntry, Model, RunOptions, StateResult } from "@seqbayes/models";

/** A row of the table behind `smooth`. */
export interface SmootherMethod<Options = object> extends MethodEntry<Options> {
  run(model: Model, data: Data, options: Options & RunOptions): StateResult;
}
