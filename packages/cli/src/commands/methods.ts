import { filterMethods } from "@seqbayes/filters";
import { fitMethods } from "@seqbayes/learning";
import { sampleMethods } from "@seqbayes/mcmc";
import { suitsModel } from "@seqbayes/models";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { MODEL_HELP } from "../job/flags.js";
import { setUp } from "../job/job.js";
import { LIBRARY_ONLY, type Method } from "../job/method-options.js";
import { toJson } from "../write/json.js";
import { CLUSTER_METHODS } from "./cluster.js";
import { allSmoothMethods } from "./smooth.js";
import { TOPIC_METHODS } from "./topics.js";

/** The table of methods behind each command. */
const TABLES: Readonly<Record<string, () => Method[]>> = {
  filter: filterMethods,
  smooth: allSmoothMethods,
  forecast: filterMethods,
  fit: fitMethods,
  sample: sampleMethods,
};

/** The same for the commands that take no model, whose methods have flags in place of options. */
const MODELLESS_TABLES: typeof TABLES = {
  cluster: () => toTable(CLUSTER_METHODS),
  topics: () => toTable(TOPIC_METHODS),
};

function toTable(flags: Readonly<Record<string, readonly string[]>>): Method[] {
  return Object.entries(flags).map(([id, options]) => ({ id, needs: [], options }));
}

/** `seqbayes methods`. */
export function addMethods(program: Command, io: Io): void {
  program
    .command("methods")
    .description("list the ids that --method takes, with their options")
    .argument("[model]", `list only those that suit it: ${MODEL_HELP}`)
    .option("--json", "print them as one JSON object")
    .action(async (modelPath: string | undefined, { json }: { json?: boolean }) => {
      const model = modelPath === undefined ? undefined : (await setUp(modelPath, undefined, {}, io)).model;
      const suits = (method: Method): boolean => model === undefined || suitsModel(method, model);
      const lists = Object.entries({ ...TABLES, ...(model === undefined && MODELLESS_TABLES) }).map(
        ([command, table]) => [command, table().filter(suits)] as const,
      );
      io.stdout.write(json ? toJson(Object.fromEntries(lists)) : lists.map(describe).join("\n"));
    });
}

function describe([command, methods]: readonly [string, readonly Method[]]): string {
  const width = Math.max(...methods.map(({ id }) => id.length));
  const lines = methods.map(({ id, options }) => {
    const usable = options.filter((name) => !LIBRARY_ONLY.includes(name));
    return `  ${id.padEnd(width)}  ${usable.join(", ")}`.trimEnd();
  });
  return `${command}\n${lines.join("\n") || "  (none)"}\n`;
}
