// What a worker does for each kind of job.
import { type RandomState, loadRandom } from "@seqbayes/distributions";
import { filter, likelihood, runIsland, type RunIslandOptions } from "@seqbayes/filters";
import { fit, type FitOptions, type FitResult, fitStages } from "@seqbayes/learning";
import { PosteriorRun, type UnbiasedPlan, UnbiasedRun } from "@seqbayes/mcmc";
import type { Data, Model, ModelOffering, Outcome, ParamsInput, Sequences, Series } from "@seqbayes/models";
import { oneOf } from "@seqbayes/models";
import { learnMixtureShard, type MixtureBelief } from "@seqbayes/moment-matching";
import { smooth } from "@seqbayes/smoothers";
import type { Modules } from "../core/api.js";
import { naming } from "../core/errors.js";
import { receiveModel, receiveOptions, type SentModel, type SentOptions } from "../core/portable.js";

/** A fit without its model, which the submitter makes again from the parameters. */
export type SentFit = Omit<FitResult, "model">;

/** The front doors that can run on many series. */
export type SeriesCall = keyof ReturnType<typeof seriesCalls>;

/** A model, its data and a method's options. */
interface Problem<Given = Series> {
  readonly model: SentModel;
  readonly options: SentOptions;
  readonly data: Given;
}

/** Each takes what the jobs of a batch share, and returns the function that does one unit of the work. */
export const kinds = {
  chains({ model, options, data }: Problem, modules: Modules) {
    const run = new PosteriorRun(receiveModel(model, modules), data, receiveOptions(options, modules));
    return (index: number) => run.runChain(index);
  },

  replicates({ model, options, data, plan }: Problem & { readonly plan: UnbiasedPlan }, modules: Modules) {
    const run = new UnbiasedRun(receiveModel(model, modules), data, receiveOptions(options, modules));
    return (index: number) => run.replicate(plan, index);
  },

  islands(shared: Problem, modules: Modules) {
    const model = receiveModel(shared.model, modules) as ModelOffering;
    const options = receiveOptions<RunIslandOptions>(shared.options, modules);
    return (island: number) => runIsland(model, shared.data, { ...options, island });
  },

  restarts({ model, options, data }: Problem<Sequences>, modules: Modules) {
    const stages = fitStages(receiveModel(model, modules), data, receiveOptions(options, modules));
    return (index: number) => stages.climb(index);
  },

  series(
    shared: Omit<Problem, "data"> & { readonly call: SeriesCall; readonly stream: RandomState },
    modules: Modules,
  ) {
    const model = receiveModel(shared.model, modules);
    const options = receiveOptions<object>(shared.options, modules);
    const calls = seriesCalls();
    const call = calls[oneOf("call", shared.call, Object.keys(calls) as SeriesCall[])];
    return ({ index, data }: { readonly index: number; readonly data: Series }): Outcome =>
      naming(`series ${index}`, () =>
        call(model, data, { ...options, random: loadRandom(shared.stream).fork(index) }),
      );
  },

  profile(shared: Problem<Sequences>, modules: Modules) {
    const model = receiveModel(shared.model, modules);
    return ({ place, params }: { readonly place: string; readonly params: ParamsInput }) =>
      naming(place, () =>
        plainFit(model.withParams(params), shared.data, receiveOptions(shared.options, modules)),
      );
  },

  /** A shard holds its points one after another. */
  shards({ start, width }: { readonly start: MixtureBelief; readonly width: number }) {
    return (shard: Float64Array) => {
      const points = Array.from({ length: shard.length / width }, (_, n) =>
        shard.subarray(n * width, (n + 1) * width),
      );
      return JSON.stringify(learnMixtureShard(start, points));
    };
  },
};

function seriesCalls(): Record<
  "filter" | "likelihood" | "smooth" | "fit",
  (model: Model, data: Data, options: object) => Outcome
> {
  return { filter, likelihood, smooth, fit: plainFit };
}

function plainFit(model: Model, data: Sequences, options: FitOptions): SentFit {
  return { ...fit(model, data, options), model: undefined } as SentFit;
}
