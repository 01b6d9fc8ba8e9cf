import { OptionError, simulate, type Simulation, wholeNumber } from "@seqbayes/models";
import type { Command } from "commander";
import type { Io } from "../io.js";
import { labelColumn, paramTable } from "../job/findings.js";
import type { InputFlags, OutputFlags } from "../job/flags.js";
import { addInputFlags, addOutputFlags, addSeedFlag, MODEL_HELP, toNumber } from "../job/flags.js";
import { checkInputs } from "../job/inputs.js";
import { checkResultSize, compute, type Setup, setUp } from "../job/job.js";
import { tableOptions } from "../job/table-options.js";
import { type Dataset, readDataset } from "../read/dataset.js";
import { openSource } from "../read/source.js";
import { counted, rounded } from "../text.js";
import { deliver, type Findings } from "../write/deliver.js";

interface SimulateFlags extends InputFlags, OutputFlags {
  readonly steps?: number;
  readonly seed?: number;
}

const DATA_FLAGS = ["column", "label", "decimal", "missing", "encoding"] as const;
const ROWS_SHOWN = 10;
const COLUMNS_SHOWN = 8;

/** `seqbayes simulate`. */
export function addSimulate(program: Command, io: Io): void {
  const command = program
    .command("simulate")
    .description("draw states and observations from the model")
    .argument("<model>", MODEL_HELP)
    .argument("[inputs]", "a table with the model's inputs, if it has any")
    .option("--steps <n>", "the number of rows (default: as many as the inputs have)", toNumber);
  addOutputFlags(addInputFlags(addSeedFlag(command))).action(
    async (modelPath: string, dataPath: string | undefined, flags: SimulateFlags) => {
      const setup = await setUp(modelPath, dataPath, flags, io);
      const dataset = await readInputs(setup, dataPath, flags, io);
      const wanted = flags.steps ?? dataset?.length;
      if (wanted === undefined) throw new OptionError("simulate needs --steps, the number of rows to draw");
      const steps = wholeNumber("--steps", wanted);
      checkResultSize(setup.model, steps);
      const options = { steps, seed: flags.seed, inputs: dataset?.columns };
      const path = compute({ dataset, io }, (run) => ({
        ...simulate(setup.model, { ...options, ...run }),
        warnings: [],
      }));
      await deliver(simulationFindings(setup, dataset, path, steps), flags, io);
    },
  );
}

async function readInputs(
  { file, model, warnings }: Setup,
  dataPath: string | undefined,
  flags: SimulateFlags,
  io: Io,
): Promise<Dataset | undefined> {
  if (model.inputs.length === 0) {
    const flag = DATA_FLAGS.find((name) => flags[name] !== undefined);
    const unused = dataPath ?? (flag && `--${flag}`);
    if (unused !== undefined)
      throw new OptionError(`${file} has no inputs, so simulate has no use for ${unused}`);
    return undefined;
  }
  if (dataPath === undefined) {
    throw new OptionError(
      `${file} has the inputs ${model.inputs.join(", ")}; name a data file that holds them`,
    );
  }
  const options = tableOptions(model.inputs, flags, (warning) => warnings.push(warning));
  const dataset = await readDataset(openSource(dataPath, io), options);
  checkInputs(model, dataset);
  return dataset;
}

function simulationFindings(
  setup: Setup,
  dataset: Dataset | undefined,
  path: Simulation,
  steps: number,
): Findings {
  const { file, model, warnings } = setup;
  const { states, observations, seed } = path;
  const columns = [labelColumn(steps, dataset), ...Object.entries(observations), ...Object.entries(states)];
  const shown = columns.slice(0, COLUMNS_SHOWN);
  const rows = Array.from({ length: Math.min(steps, ROWS_SHOWN) }, (_, row) =>
    shown.map(([, { [row]: cell }]) => (typeof cell === "number" ? rounded(cell) : cell)),
  );
  if (steps > ROWS_SHOWN || columns.length > COLUMNS_SHOWN) rows.push(["…"]);
  const params = paramTable(model);
  return {
    title: "Simulation",
    subject: `${counted(steps, "row")} of ${file}`,
    warnings,
    facts: [["seed", String(seed)]],
    tables: [params, { headers: shown.map(([header]) => header), rows }],
    json: {
      method: "simulate",
      logLikelihood: null,
      params: model.params,
      seed,
      states,
      observations,
      labels: dataset?.labels?.texts.slice(0, steps),
    },
    columns: () => columns,
    sections: (report) => [
      report.seriesSection("Observations", observations, dataset),
      report.seriesSection("Hidden states", states, dataset),
      report.tableSection("Parameters", params),
      report.modelSection(setup),
    ],
  };
}
