import { type Forecast, forecast } from "@seqbayes/filters";
import { DataError, wholeNumber } from "@seqbayes/models";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { outcomeFindings, paramTable } from "../job/findings.js";
import { jobCommand, type JobFlags, toNumber } from "../job/flags.js";
import { sliceColumns } from "../job/inputs.js";
import { checkResultSize, compute, type Job, loadJob } from "../job/job.js";
import { methodOptions } from "../job/method-options.js";
import { counted, rounded } from "../text.js";
import { type Column, trackColumns } from "../write/csv.js";
import { deliver, type Findings } from "../write/deliver.js";
import type { TextTable } from "../write/summary.js";

interface ForecastFlags extends JobFlags {
  readonly steps?: number;
}

/** How many rows of the table are history, and how many to forecast after them. */
interface Span {
  readonly known: number;
  readonly steps: number;
}

const DEFAULT_STEPS = 10;

/** `seqbayes forecast`. */
export function addForecast(program: Command, io: Io): void {
  jobCommand(program, "forecast", "the observations and states after the data, with intervals")
    .optionsGroup("Forecast:")
    .option(
      "--steps <n>",
      `rows ahead (default: ${DEFAULT_STEPS}, or the last rows with only inputs)`,
      toNumber,
    )
    .action(async (modelPath: string, dataPath: string, flags: ForecastFlags) => {
      const options = methodOptions(flags, { steps: flags.steps });
      const job = await loadJob(modelPath, dataPath, flags, io);
      const { model, dataset } = job;
      const span = spanOf(
        job,
        options.steps === undefined ? undefined : wholeNumber("--steps", options.steps),
      );
      const { known, steps } = span;
      checkResultSize(model, steps);
      const history = sliceColumns(dataset, Object.keys(dataset.columns), 0, known);
      const inputs =
        model.inputs.length > 0 ? sliceColumns(dataset, model.inputs, known, known + steps) : undefined;
      const result = compute(job, (run) => forecast(model, history, { ...options, ...run, steps, inputs }));
      await deliver(forecastFindings(job, span, result, flags), flags, io);
    });
}

/** A model with inputs takes their future values from the last rows, in which nothing is observed. */
function spanOf({ model, dataset }: Job, wanted: number | undefined): Span {
  if (model.inputs.length === 0) return { known: dataset.length, steps: wanted ?? DEFAULT_STEPS };
  const observed = model.observations.map(({ name }) => name);
  const lastSeen = (name: string): number =>
    dataset.columns[name].findLastIndex((value) => !Number.isNaN(value));
  const known = Math.max(...observed.map(lastSeen)) + 1;
  if (known === 0) throw new DataError(`${dataset.file} has no observation to forecast from`);
  const future = dataset.length - known;
  const steps = wanted ?? Math.max(future, 1);
  if (steps <= future) return { known, steps };
  throw new DataError(
    `a forecast of ${counted(steps, "step")} needs ${model.inputs.join(", ")} at each, but ${dataset.file} has ` +
      `${counted(future, "row")} after its last observation; add rows with the inputs, and ${observed.join(", ")} empty`,
  );
}

function forecastFindings(
  job: Job,
  { known, steps }: Span,
  result: Forecast,
  flags: ForecastFlags,
): Findings {
  const { model, dataset } = job;
  const outcome = outcomeFindings(job, result, flags);
  const labels = known < dataset.length ? dataset.labels : undefined;
  const texts = labels?.texts.slice(known, known + steps);
  const ahead: Column = ["step", Array.from({ length: steps }, (_, k) => k + 1)];
  const coverage = `${rounded(100 * result.level)}%`;
  const tables = Object.entries(result.observations).map(([name, track]): TextTable => ({
    headers: [`${name} at ${labels?.header ?? "step"}`, "mean", "sd", `${coverage} from`, "to"],
    rows: Array.from(track.mean, (mean, k) => [
      texts?.[k] ?? String(k + 1),
      ...[mean, track.sd[k], track.lower[k], track.upper[k]].map((value) => rounded(value)),
    ]),
  }));
  const note = `The mean, with its ${coverage} interval. The parameters count as known.`;
  return {
    ...outcome,
    title: `Forecast of ${counted(steps, "step")}`,
    tables,
    json: { ...outcome.json, labels: texts },
    columns: () => [
      ...(labels && texts ? [[labels.header, texts] as const, ahead] : [ahead]),
      ...trackColumns(result.observations),
      ...trackColumns(result.states),
    ],
    sections: (report) => [
      report.forecastSection(note, dataset, known, result.observations),
      report.dataSection(model, dataset),
      report.tableSection("Parameters", paramTable(model)),
      report.residualSection(dataset, outcome.residuals),
      report.tableSection("Forecast in figures", ...tables),
      report.modelSection(job),
    ],
  };
}
