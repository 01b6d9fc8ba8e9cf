import type { Model, Outcome, RunOptions } from "@seqbayes/models";
import { DataError, impossibleWarning, OptionError } from "@seqbayes/models";
import { rewording } from "../errors.js";
import type { Io } from "../io.js";
import { checkLimit, LIMITS } from "../limits.js";
import { type Dataset, readDataset, withPlace } from "../read/dataset.js";
import { type ModelFile, readModel } from "../read/model.js";
import { openSource } from "../read/source.js";
import { checkDestinations } from "../write/files.js";
import { withProgress } from "../write/progress.js";
import type { InputFlags, JobFlags, OutputFlags } from "./flags.js";
import { checkInputs } from "./inputs.js";
import { setParams } from "./set-params.js";
import { tableOptions } from "./table-options.js";

/** A model that is ready to run, with the warnings that reading has raised. */
export interface Setup extends ModelFile {
  readonly warnings: string[];
}

/** A model and its data. */
export interface Job extends Setup {
  readonly dataset: Dataset;
  readonly io: Io;
}

/** Reads the model and applies `--set`. It checks the output paths first, so that no long run is wasted. */
export async function setUp(
  modelPath: string,
  dataPath: string | undefined,
  flags: InputFlags & OutputFlags,
  io: Io,
): Promise<Setup> {
  if (modelPath === "-" && dataPath === "-") {
    throw new OptionError("the model and the data cannot both come from standard input");
  }
  checkDestinations(flags, dataPath === undefined ? [modelPath] : [modelPath, dataPath]);
  const warnings: string[] = [];
  const read = await readModel(openSource(modelPath, io), (warning) => warnings.push(warning));
  return { ...read, model: setParams(read.model, flags.set ?? []), warnings };
}

/** Reads the model, and all the data that it needs. */
export async function loadJob(modelPath: string, dataPath: string, flags: JobFlags, io: Io): Promise<Job> {
  const setup = await setUp(modelPath, dataPath, flags, io);
  const { model, warnings } = setup;
  const observed = model.observations.map(({ name }) => name);
  if (observed.length === 0) throw new DataError(`${setup.file} observes nothing, so it can read no data`);
  const options = tableOptions([...observed, ...model.inputs], flags, (warning) => warnings.push(warning));
  const dataset = await readDataset(openSource(dataPath, io), options);
  const empty = observed.filter((name) => dataset.columns[name].every(Number.isNaN));
  for (const name of empty) warnings.push(`The column ${name} of ${dataset.file} has no values.`);
  checkInputs(model, dataset);
  checkResultSize(model, dataset.length);
  return { ...setup, dataset, io };
}

/** Refuses a result too large to hold, before any of it is computed. */
export function checkResultSize({ states, observations }: Model, rows: number): void {
  const width = [...states, ...observations].reduce((sum, { categories = 1 }) => sum + categories, 0);
  const wayOut = "use fewer rows, or stream them through createFilter of @seqbayes/filters";
  checkLimit("the rows times the states and observations", rows * width, LIMITS.tableValues, wayOut);
}

/**
 * Calls a library under a progress bar. Rows in its errors and warnings gain their places in the file, and data
 * that the model cannot explain become an error.
 */
export function compute<Result extends Pick<Outcome, "warnings" | "impossibleAt">>(
  { dataset, io }: Pick<Job, "io"> & Partial<Pick<Job, "dataset">>,
  call: (options: RunOptions) => Result,
): Result {
  const place = (message: string): string => (dataset ? withPlace(message, dataset) : message);
  return rewording(place, () => {
    const result = withProgress(io.stderr, call);
    if (result.impossibleAt !== undefined) {
      throw new DataError(impossibleWarning(result.impossibleAt).replace(/^A(.*)\.$/, "a$1"));
    }
    return { ...result, warnings: result.warnings.map(place) };
  });
}
