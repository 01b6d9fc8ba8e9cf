import type {
  Data,
  MethodEntry,
  Model,
  Outcome,
  RandomOptions,
  RunOptions,
  Sequences,
} from "@seqbayes/models";
import { chooseMethod, OptionError, readSeries, resolveRandom, showValue } from "@seqbayes/models";
import { trackProgress, wholeNumber } from "@seqbayes/models";
import type { Executor, ModelSource, ParallelOptions } from "../core/api.js";
import { naming } from "../core/errors.js";
import { inProcessExecutor } from "../core/in-process.js";
import { pack, unpack } from "../core/messages.js";
import { receiveModel, resolveReferences, sendModel, type SentModel } from "../core/portable.js";
import type { kinds } from "../jobs/kinds.js";

/** Without `jobSize`, a batch has at most this many jobs. */
const MOST_JOBS = 1000;

type Kinds = typeof kinds;
type Work<Kind extends keyof Kinds> = ReturnType<Kinds[Kind]>;

/** A method's options, but for those of {@link ParallelOptions}. */
export type MethodOptions = RandomOptions & { readonly method?: string } & Readonly<Record<string, unknown>>;

/** The method that a call will split, and what its front door would add to the result. */
export interface Split {
  readonly method: string;
  readonly options: MethodOptions;
  finish<Result extends Outcome>(result: Result): Result;
}

/** The submitting side of one call. */
export class Submission {
  /** The options that are the method's. */
  readonly options: MethodOptions;
  readonly #executor: Executor;
  readonly #jobSize: number | undefined;
  readonly #watch: RunOptions;

  constructor({ executor = inProcessExecutor(), jobSize, onProgress, signal, ...options }: ParallelOptions) {
    if (typeof executor?.run !== "function")
      throw new OptionError(
        `executor must be an executor, but is ${showValue(executor)}; is an await missing?`,
      );
    signal?.throwIfAborted();
    this.options = options;
    this.#executor = executor;
    this.#jobSize = jobSize === undefined ? undefined : wholeNumber("jobSize", jobSize);
    this.#watch = { onProgress, signal };
  }

  /** The model as it is sent, and as a worker will have it. What no worker could rebuild fails here. */
  model<Given extends Model>(
    source: ModelSource<Given>,
  ): { readonly sent: SentModel; readonly model: Given } {
    const sent = sendModel(source, this.#executor.modules);
    return { sent, model: receiveModel(sent, this.#executor.modules) as Given };
  }

  /** Options with each reference replaced by its export. */
  resolve<Options>(options: object): Options {
    return resolveReferences(options, this.#executor.modules) as Options;
  }

  /** Chooses a method as the synchronous front door does, but only among those that `splittable` lists. */
  split(
    caller: string,
    table: readonly MethodEntry<never>[],
    splittable: readonly string[],
    model: Model,
  ): Split {
    const rows = table as readonly MethodEntry<MethodOptions>[];
    const { entry, options, warnings } = chooseMethod(caller, rows, splittable, model, this.options);
    if (!splittable.includes(entry.id))
      throw new OptionError(
        `${entry.id} does not split into independent jobs; choose from ${splittable.join(", ")}`,
      );
    return {
      method: entry.id,
      options,
      finish: (result) => ({ ...result, warnings: [...warnings, ...result.warnings] }),
    };
  }

  /** Has every unit done, and gives the results in the order of the units. */
  async run<Kind extends keyof Kinds>(
    kind: Kind,
    content: Parameters<Kinds[Kind]>[0],
    units: readonly Parameters<Work<Kind>>[0][],
  ): Promise<ReturnType<Work<Kind>>[]> {
    if (units.length === 0) return [];
    const size = this.#jobSize ?? Math.ceil(units.length / MOST_JOBS);
    const inputs = count(Math.ceil(units.length / size)).map((job) =>
      pack(units.slice(job * size, (job + 1) * size)),
    );
    const outputs = new Map<number, ReturnType<Work<Kind>>[]>();
    const report = trackProgress(this.#watch, kind, units.length);
    let done = 0;
    const onOutput = (job: number, output: string): void => {
      if (outputs.has(job)) return;
      const results = unpack<ReturnType<Work<Kind>>[]>(output);
      outputs.set(job, results);
      report((done += results.length));
    };
    report(0);
    await this.#executor.run({ shared: pack({ kind, content }), inputs }, onOutput, this.#watch.signal);
    if (done !== units.length) throw new Error(`the executor gave ${done} of ${units.length} results`);
    return inputs.flatMap((_, job) => outputs.get(job) ?? []);
  }
}

/** 0, 1, …, `length` - 1. */
export function count(length: number): number[] {
  return Array.from({ length }, (_, index) => index);
}

/** The options with a seed drawn if they have no source of randomness, so that all workers have the same. */
export function withSeed(options: MethodOptions): MethodOptions {
  return { ...options, seed: resolveRandom(options).seed };
}

/** Checks the data of a fit, which may be several sequences, and copies them into the form that is sent. */
export function readTrainingData(model: Model, data: Sequences): Sequences {
  const { sequences } = (data ?? {}) as { readonly sequences?: readonly Data[] };
  const isColumn = [...model.observations.map(({ name }) => name), ...model.inputs].includes("sequences");
  if (isColumn || !Array.isArray(sequences)) return readSeries(model, data as Data);
  return {
    sequences: sequences.map((one, index) => naming(`sequence ${index}`, () => readSeries(model, one))),
  };
}
