import type { Model, ParamsInput, RunOptions } from "@seqbayes/models";

/** The kinds of job. A worker serves all of them, unless its operator lists fewer. */
export const JOB_KINDS = [
  "chains",
  "replicates",
  "islands",
  "restarts",
  "series",
  "profile",
  "shards",
] as const;

export type JobKind = (typeof JOB_KINDS)[number];

/** Loaded modules, by the names that jobs call them. */
export type Modules = Readonly<Record<string, object>>;

/** All that a worker may run. */
export interface Registry {
  /** Default: none. */
  readonly modules?: Modules;
  /** Default: all. */
  readonly kinds?: readonly JobKind[];
}

/** An export of a registered module: the way to pass what is not plain data, such as a function. */
export interface Reference {
  readonly module: string;
  readonly export: string;
}

/** A model from `compile` or a ready-made one, or else an exported model with any changes to its parameters. */
export type ModelSource<Given extends Model = Model> =
  Given | (Reference & { readonly params?: ParamsInput });

/** The jobs of one call, as text. Each job's output depends on `shared` and its own input alone. */
export interface Batch {
  /** What all the jobs need, such as the model and the data. It goes to each worker once. */
  readonly shared: string;
  readonly inputs: readonly string[];
}

/** Where jobs run. */
export interface Executor {
  /** The modules registered with it, as loaded on the submitting side. */
  readonly modules: Modules;
  /** Calls `onOutput` once for every job, in any order, or else rejects. */
  run(batch: Batch, onOutput: (index: number, output: string) => void, signal?: AbortSignal): Promise<void>;
  /** Lets go of its threads or connections. A call that is still running rejects. */
  close(): Promise<void>;
}

/** The options of every call. None of them changes the result. */
export interface ParallelOptions extends RunOptions {
  /** Default: in this thread. */
  readonly executor?: Executor;
  /** How many chains, replicates, series and so on make one job. Default: the fewest that keep to 1,000 jobs. */
  readonly jobSize?: number;
}

/** The options of a synchronous call as they can travel, with those named in `Live` given as references. */
export type Portable<Options, Live extends keyof Options = never> = Omit<Options, Live> &
  ParallelOptions & { readonly [Name in Live]?: Reference };
