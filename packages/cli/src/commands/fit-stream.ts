// `seqbayes fit` on rows that may never end.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { createLearner, learnerMethods, type OnlineLearner } from "@seqbayes/learning";
import {
  DataError,
  flattenParams,
  impossibleWarning,
  OptionError,
  paramLabels,
  saveModel,
  wholeNumber,
} from "@seqbayes/models";
import { fileError, rewording } from "../errors.js";
import type { Io } from "../io.js";
import type { JobFlags } from "../job/flags.js";
import { setUp } from "../job/job.js";
import { tableOptions } from "../job/table-options.js";
import type { DataRow } from "../read/api.js";
import { LabelWatch } from "../read/label-watch.js";
import { readRows } from "../read/rows.js";
import { openSource } from "../read/source.js";
import { printable, rounded } from "../text.js";
import { checkDestinations, writeFile } from "../write/files.js";
import { toJson } from "../write/json.js";

/** The flags of a fit that prints as it goes. */
export interface StreamFlags extends JobFlags {
  readonly every?: number;
  readonly checkpoint?: string;
}

/** How many rows pass between turns of the event loop, in which Ctrl-C and a closed pipe are noticed. */
const TURN = 64;

/** Whether the flags ask for a fit that prints as it goes. */
export function wantsStream(dataPath: string, { method, every, checkpoint }: StreamFlags): boolean {
  if (every !== undefined || checkpoint !== undefined) return true;
  return dataPath === "-" && learnerMethods().some(({ id }) => id === method);
}

/** Learns from each row as it arrives, until the input ends or the user interrupts. */
export async function fitStream(
  [modelPath, dataPath]: readonly [string, string],
  flags: StreamFlags,
  options: object,
  io: Io,
): Promise<void> {
  checkFlags([modelPath, dataPath], { ...flags, ...options });
  const every = wholeNumber("--every", flags.every ?? 100);
  const { model, file, warnings } = await setUp(modelPath, dataPath, flags, io);
  if (model.observations.length === 0)
    throw new DataError(`${file} observes nothing, so it can read no data`);
  const learner = createLearner(model, options);
  if (flags.checkpoint !== undefined) resume(learner, flags.checkpoint);

  // Only a batch of warnings is held, since a stream may raise them for ever.
  const warn = (warning: string): void => {
    if (flags.json) warnings.push(warning);
    else io.stderr.write(printable(`warning: ${warning}\n`));
  };
  [...warnings.splice(0), ...learner.notices.splice(0)].forEach(warn);
  const names = [...model.observations.map(({ name }) => name), ...model.inputs];
  const source = openSource(dataPath, io);
  const first = learner.rows;
  const labels = new LabelWatch(warn);
  let label: string | undefined;

  const report = async (stopReason?: "end-of-data" | "interrupted"): Promise<void> => {
    // The files come first, so that they are never behind what was printed when the pipe closes.
    if (flags.checkpoint !== undefined)
      await writeFile(flags.checkpoint, `${JSON.stringify(learner.snapshot())}\n`);
    if (flags.save !== undefined)
      await writeFile(flags.save, `${JSON.stringify(saveModel(learner.model), null, 2)}\n`);
    labels.check();
    const { rows } = learner;
    const outcome = learner.outcome();
    if (stopReason !== undefined) outcome.warnings.forEach(warn);
    const seed = outcome.seed ?? flags.seed ?? null;
    const text = flags.json
      ? toJson({ ...outcome, seed, rows, label, stopReason, warnings: warnings.splice(0) })
      : printable(describe(learner, label, stopReason));
    if (io.stdout.write(text) === false && io === process) await once(process.stdout, "drain");
  };

  const interrupted = await untilInterrupted(
    readRows(source, tableOptions(names, flags, warn)),
    io,
    async (row) => {
      const values = Object.fromEntries(names.map((name, k) => [name, row.values[k]]));
      rewording(
        (message) => `${source.name}, ${row.place}: ${message}`,
        () => {
          const { impossibleAt } = learner.update(values);
          if (impossibleAt !== undefined)
            throw new DataError(impossibleWarning(impossibleAt).replace(/^A(.*)\.$/, "a$1"));
        },
      );
      labels.take(row);
      label = row.label?.text;
      if (learner.rows % every === 0) await report();
      if (learner.rows % TURN === 0) await setImmediate();
    },
  );
  if (!interrupted && learner.rows === first) throw new DataError(`${source.name} has no rows of data`);
  await report(interrupted ? "interrupted" : "end-of-data");
}

function checkFlags(inputs: readonly string[], flags: StreamFlags): void {
  const { out, report, iterations, checkpoint, save, method = "auto" } = flags;
  for (const [flag, value] of Object.entries({ out, report, iterations })) {
    if (value === undefined) continue;
    throw new OptionError(
      `--${flag} needs all the data at once; name a data file, without --every or --checkpoint`,
    );
  }
  const ids = learnerMethods().map(({ id }) => id);
  if (method !== "auto" && !ids.includes(method))
    throw new OptionError(`--every and --checkpoint need a method that streams: ${ids.join(", ")}`);
  rewording(
    (message) => message.replaceAll("--report", "--checkpoint"),
    () => checkDestinations({ report: checkpoint, save }, inputs),
  );
}

/** Goes on from the checkpoint, if there is one yet. */
function resume(learner: OnlineLearner, path: string): void {
  let text: string;
  try {
    text = readFileSync(path, "utf8");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return;
    throw fileError(`read ${path}`, error);
  }
  rewording(
    (message) => `--checkpoint ${path}: ${message.replace(/\. If it is the same model.*/, "")}`,
    () => learner.restore(text),
  );
}

/** Visits each row, and says whether Ctrl-C ended that. A second Ctrl-C ends the process as usual. */
async function untilInterrupted(
  rows: AsyncIterable<DataRow>,
  io: Io,
  visit: (row: DataRow) => Promise<void>,
): Promise<boolean> {
  const stop = new AbortController();
  const interrupt = (): void => {
    stop.abort();
    // This wakes a reader that is waiting for more.
    process.stdin.destroy();
    // Later, so that the library which writes our files still sees that the signal has a handler.
    void setImmediate().then(() => process.off("SIGINT", interrupt));
  };
  if (io === process) process.on("SIGINT", interrupt);
  let visiting = false;
  try {
    for await (const row of rows) {
      if (stop.signal.aborted) break;
      visiting = true;
      await visit(row);
      visiting = false;
    }
  } catch (error) {
    if (visiting || !stop.signal.aborted) throw error;
  } finally {
    process.off("SIGINT", interrupt);
  }
  return stop.signal.aborted;
}

/** One line for people to read. */
function describe(learner: OnlineLearner, label: string | undefined, stopReason: string | undefined): string {
  const { declarations } = learner.current;
  const values = flattenParams(declarations, learner.params);
  const estimates = paramLabels(declarations).map((name, k) => `${name} = ${rounded(values[k], 5)}`);
  const { method, seed } = learner.outcome();
  const how = [method, ...(seed === undefined ? [] : [`seed ${seed}`]), stopReason].join(", ");
  return `row ${learner.rows}${label ? ` (${label})` : ""}: ${estimates.join(", ")}${stopReason ? ` (${how})` : ""}\n`;
}
