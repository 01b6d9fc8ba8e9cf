import { OptionError, DataError, wholeNumber } from "@seqbayes/models";
import { MixtureLearner, type MixtureMethod, type MixtureOptions } from "@seqbayes/moment-matching";
import { type Command, Option } from "commander";
import { rewording } from "../errors.js";
import type { Io } from "../io.js";
import { addSeedFlag, type InputFlags, type OutputFlags, repeated, toNumber } from "../job/flags.js";
import { tableOptions } from "../job/table-options.js";
import { checkLimit, LIMITS } from "../limits.js";
import type { TableOptions } from "../read/api.js";
import { numericColumns } from "../read/numeric-columns.js";
import { readRows } from "../read/rows.js";
import { openSource, type Source } from "../read/source.js";
import { counted, listed, rounded } from "../text.js";
import type { Column } from "../write/csv.js";
import { deliver, type Findings } from "../write/deliver.js";
import { checkDestinations } from "../write/files.js";

type LearnerFlags = Omit<MixtureOptions, "start" | "random">;

interface ClusterFlags
  extends LearnerFlags, Omit<InputFlags, "set" | "column">, Pick<OutputFlags, "json" | "out" | "save"> {
  readonly columns?: string;
  readonly every?: number;
}

const EVERY_METHOD = ["--components", "--covariance", "--warmup", "--seed"];

/** The flags that each method reads. */
export const CLUSTER_METHODS: Readonly<Record<MixtureMethod, readonly string[]>> = {
  "bmm-gmm": EVERY_METHOD,
  "dmm-gmm": [...EVERY_METHOD, "--shards"],
  "oem-gmm": [...EVERY_METHOD, "--step-decay", "--step-offset"],
  "ovb-gmm": [...EVERY_METHOD, "--step-decay", "--batch-size", "--stream-length"],
};

/** `seqbayes cluster`. */
export function addCluster(program: Command, io: Io): void {
  const command = program
    .command("cluster")
    .description("learn a mixture of Gaussians from the rows of a table, in one pass")
    .argument("<data>", "a CSV, JSON or JSON Lines file, or - for standard input")
    .optionsGroup("Data:")
    .option("--columns <a,b,c>", "the headers to read (default: every column of numbers but an id or a time)")
    .option("--label <header>", "the column that labels the rows, which is not clustered")
    .addOption(
      new Option("--decimal <mark>", "the decimal mark, where it is in doubt").choices(["point", "comma"]),
    )
    .option("--missing <text>", "one more spelling of a gap, such as -999 (repeatable)", repeated)
    .option("--encoding <name>", "of the data, such as windows-1251")
    .optionsGroup("Output:")
    .option("--json", "print the result as one JSON object")
    .option("--every <n>", "also print the result after every so many rows", toNumber)
    .option("--out <file.csv>", "read the file again, and write each row's cluster; - for standard output")
    .option("--save <file.json>", "store the learner, for MixtureLearner.restore")
    .optionsGroup("Method:")
    .option("--components <n>", "the number of clusters", toNumber, 3)
    .option("--method <id>", "bmm-gmm (the default), dmm-gmm, oem-gmm or ovb-gmm")
    .option("--covariance <kind>", "full (the default) or diagonal")
    .option("--warmup <n>", "the first rows, which set the prior (default: 500 or more)", toNumber)
    .option("--shards <n>", "for dmm-gmm", toNumber)
    .option("--step-decay <x>", "for oem-gmm and ovb-gmm: from 0.5 to 1", toNumber)
    .option("--step-offset <n>", "for oem-gmm", toNumber)
    .option("--batch-size <n>", "for ovb-gmm", toNumber)
    .option("--stream-length <n>", "for ovb-gmm", toNumber);
  addSeedFlag(command).action((path: string, flags: ClusterFlags) => cluster(path, flags, io));
}

async function cluster(path: string, flags: ClusterFlags, io: Io): Promise<void> {
  const { columns, label, decimal, missing, encoding, json, every, out, save, ...options } = flags;
  const method = (options.method as string) === "auto" ? undefined : options.method;
  const learner = new MixtureLearner({ ...options, method });
  if (every !== undefined) wholeNumber("--every", every);
  if (out !== undefined && path === "-")
    throw new OptionError("--out reads the data twice, so name a data file");
  if (out === "-" && every !== undefined)
    throw new OptionError("--every and --out - cannot both have standard output");
  checkDestinations({ json, out, save }, [path]);

  const opened = openSource(path, io);
  const { source, names } =
    columns === undefined
      ? await numericColumns(opened, flags)
      : { source: opened, names: splitColumns(columns) };
  const warnings: string[] = [];
  const table = tableOptions(names, { label, decimal, missing, encoding }, (warning) =>
    warnings.push(warning),
  );
  const findings = (): Findings => clusterFindings(learner, source.name, names, warnings);
  let hasValues = false;
  for await (const { place, values } of readRows(source, table)) {
    rewording(
      (message) => `${source.name}, ${place}: ${message}`,
      () => learner.update(values),
    );
    hasValues ||= !values.every(Number.isNaN);
    if (every !== undefined && learner.rows % every === 0 && hasValues)
      await deliver(findings(), { json }, io);
  }
  if (!hasValues) throw new DataError(`${source.name} has no values to cluster`);
  const assigned = out === undefined ? [] : await assignRows(learner, openSource(path, io), table);
  await deliver({ ...findings(), columns: () => assigned }, { json, out, save }, io);
}

function splitColumns(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("") || new Set(names).size < names.length)
    throw new OptionError(`--columns needs distinct headers with commas between them, but is ${text}`);
  return names;
}

/** The second pass: the likeliest cluster of each row under the final mixture. */
async function assignRows(learner: MixtureLearner, source: Source, table: TableOptions): Promise<Column[]> {
  checkLimit("the rows for --out", learner.rows, LIMITS.rows, "use --save, and classify them in code");
  const labels: (string | number)[] = [];
  const [clusters, probabilities, logDensities]: number[][] = [[], [], []];
  let header = "row";
  for await (const { label, values } of readRows(source, { ...table, warn: () => undefined })) {
    const shares = learner.classify(values);
    const best = Math.max(...shares);
    header = label?.header ?? header;
    labels.push(label?.text ?? labels.length);
    clusters.push(shares.indexOf(best));
    probabilities.push(best);
    logDensities.push(learner.logPredictive(values));
  }
  if (labels.length !== learner.rows)
    throw new DataError(`${source.name} changed before --out could read it again`);
  return [
    [header, labels],
    ["cluster", clusters],
    ["probability", probabilities],
    ["logDensity", logDensities],
  ];
}

function clusterFindings(
  learner: MixtureLearner,
  file: string,
  names: readonly string[],
  warnings: readonly string[],
): Findings {
  const { method, seed, rows, logLikelihood } = learner;
  const params = learner.estimate();
  const { weights, mean, covariance } = params;
  const describe = (i: number): string[] =>
    mean.map((centre, k) => `${rounded(centre[i], 5)} ± ${rounded(Math.sqrt(covariance[k][i][i]), 3)}`);
  const byName = (warning: string): string =>
    warning.replace(/coordinate (\d+(?:, \d+)*)/, (_, list: string) =>
      listed(list.split(", ").map((i) => names[Number(i)])),
    );
  return {
    title: "Clusters",
    subject: `${file}, ${counted(rows, "row")}`,
    warnings: [...warnings, ...learner.warnings.map(byName)],
    facts: [
      ["method", method],
      ["columns", listed(names)],
      ["log-likelihood", rounded(logLikelihood, 7)],
      ["seed", String(seed)],
    ],
    tables: [
      {
        headers: ["mean ± sd", ...weights.map((_, k) => `cluster ${k}`)],
        rows: [
          ["weight", ...weights.map((weight) => rounded(weight, 3))],
          ...names.map((name, i) => [name, ...describe(i)]),
        ],
      },
    ],
    json: { method, seed, rows, columns: names, logLikelihood, params },
    columns: () => [],
    sections: () => [],
    saved: () => learner.snapshot(),
  };
}
