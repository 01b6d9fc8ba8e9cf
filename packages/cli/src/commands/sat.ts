import { DataError, OptionError } from "@seqbayes/models";
import {
  type CnfFormula,
  formatDimacs,
  guessAssignment,
  parseDimacs,
  originalAssignment,
  type SteerOptions,
  steerFormula,
  unsatisfiedClauses,
} from "@seqbayes/moment-matching";
import { type Command, Option } from "commander";
import { rewording } from "../errors.js";
import type { Io } from "../io.js";
import { type OutputFlags, toNumber } from "../job/flags.js";
import { parseSolution } from "../read/solution.js";
import { openSource } from "../read/source.js";
import { readText } from "../read/whole-text.js";
import { counted, grouped, printable, rounded } from "../text.js";
import { deliver } from "../write/deliver.js";
import { checkDestinations, writeFile } from "../write/files.js";
import { toJson } from "../write/json.js";
import { withProgress } from "../write/progress.js";

interface SatFlags extends OutputFlags {
  readonly iterations?: number;
  readonly phase?: "true" | "false";
  readonly first?: SteerOptions["first"];
  readonly solution?: string;
}

const EXAMPLE = `
To start a solver from the guess:
  seqbayes sat problem.cnf --save steered.cnf
  minisat steered.cnf answer.txt
  seqbayes sat problem.cnf --solution answer.txt`;
const VARIABLES_SHOWN = 10;

/** `seqbayes sat`. */
export function addSat(program: Command, io: Io): void {
  program
    .command("sat")
    .description("guess an assignment for a SAT solver to start from")
    .argument("<formula>", "a DIMACS CNF file, or - for standard input")
    .option("--iterations <n>", "the sweeps over the clauses (default: 10)", toNumber)
    .option(
      "--save <file.cnf>",
      "write the formula flipped and reordered, so that a solver starts from the guess",
    )
    .addOption(
      new Option("--phase <value>", "the value that the solver tries first (default: false)").choices([
        "true",
        "false",
      ]),
    )
    .addOption(
      new Option("--first <variables>", "those that the solver decides first (default: minisat)").choices([
        "minisat",
        "highest",
        "lowest",
      ]),
    )
    .option(
      "--solution <file>",
      "map the solver's answer back and check it; repeat the flags given with --save",
    )
    .option("--json", "print the whole result as one JSON object")
    .option("--out <file.csv>", "write a table with one line per variable, or - for standard output")
    .addHelpText("after", EXAMPLE)
    .action((path: string, flags: SatFlags) => runSat(path, flags, io));
}

async function runSat(path: string, flags: SatFlags, io: Io): Promise<void> {
  const { json, out, save, solution, iterations } = flags;
  if (solution !== undefined && (out ?? save) !== undefined)
    throw new OptionError("--solution prints the assignment, and takes no --out or --save");
  if (solution === "-" && path === "-")
    throw new OptionError("the formula and --solution cannot both be standard input");
  checkDestinations({ json, out, save }, [path]);
  const read = async <Value>(file: string, parse: (text: string) => Value): Promise<Value> => {
    const source = openSource(file, io);
    // Only comments can be outside ASCII, so the encoding deserves no warning.
    const text = await readText(
      source,
      { warn: () => undefined },
      "call guessAssignment of @seqbayes/moment-matching",
    );
    return rewording(
      (message) => `${source.name}: ${message}`,
      () => parse(text),
    );
  };
  const formula = await read(path, parseDimacs);
  const { warnings } = formula;
  const guess = withProgress(io.stderr, (run) => guessAssignment(formula, { iterations, ...run }));
  const steered = steerFormula(formula, guess, { phase: flags.phase === "true", first: flags.first });

  if (solution !== undefined) {
    const assignment = await read(solution, (text) =>
      checked(formula, originalAssignment(steered.map, parseSolution(text))),
    );
    const literals = assignment.map((value, v) => (value ? v + 1 : -v - 1));
    io.stdout.write(
      json
        ? toJson({ method: guess.method, assignment, warnings })
        : `s SATISFIABLE\nv ${[...literals, 0].join(" ")}\n`,
    );
    if (!json) for (const warning of warnings) io.stderr.write(`warning: ${warning}\n`);
    return;
  }

  const { method, polarities, activities, probabilities } = guess;
  const [variables, clauses] = [formula.variables, formula.clauses.length];
  const satisfied = clauses - unsatisfiedClauses(formula, polarities).length;
  const surest = Array.from(activities.keys())
    .sort((a, b) => activities[b] - activities[a])
    .slice(0, VARIABLES_SHOWN);
  const table = {
    headers: ["surest variables", "polarity", "activity"],
    rows: surest.map((v) => [String(v + 1), String(polarities[v]), rounded(activities[v], 4)]),
  };
  if (save !== undefined) await writeFile(save, formatDimacs(steered));
  await deliver(
    {
      title: "Starting guess",
      subject: `${counted(variables, "variable")} and ${counted(clauses, "clause")} of ${openSource(path, io).name}`,
      warnings,
      facts: [
        ["method", method],
        ["clauses satisfied", `${grouped(satisfied)} of ${grouped(clauses)}`],
      ],
      tables: [table],
      json: {
        method,
        variables,
        clauses,
        satisfied,
        polarities,
        activities,
        probabilities,
        map: steered.map,
      },
      columns: () => [
        ["variable", polarities.map((_, v) => v + 1)],
        ["polarity", polarities.map(Number)],
        ["activity", activities],
        ["probability", probabilities],
      ],
      sections: () => [],
    },
    { json, out },
    io,
  );
  if (save !== undefined && !json) io.stderr.write(printable(`wrote ${save}\n`));
}

function checked(formula: CnfFormula, assignment: boolean[]): boolean[] {
  const [first] = unsatisfiedClauses(formula, assignment);
  if (first === undefined) return assignment;
  throw new DataError(
    `mapped back, the answer leaves clause ${first + 1} false; it must solve the file that --save wrote, with the same --iterations, --phase and --first`,
  );
}
