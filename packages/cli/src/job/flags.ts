import { OptionError, wholeNumber } from "@seqbayes/models";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { DecimalMark } from "../read/api.js";
import { plainCharacters } from "../read/cells.js";

/** The two sides of `name=value`. */
export type Assignment = readonly [name: string, value: string];

/** The flags that change the model or say how to read the data. */
export interface InputFlags {
  readonly set?: readonly Assignment[];
  readonly column?: readonly Assignment[];
  readonly label?: string;
  readonly decimal?: DecimalMark;
  readonly missing?: readonly string[];
  readonly encoding?: string;
}

/** The flags that go to the method. */
export interface MethodFlags {
  readonly method?: string;
  readonly particles?: number;
  readonly ess?: number;
  readonly seed?: number;
  readonly iterations?: number;
  readonly replicates?: number;
  readonly option?: readonly Assignment[];
}

/** The flags that say where the result goes. */
export interface OutputFlags {
  readonly json?: boolean;
  readonly out?: string;
  readonly report?: string;
  readonly save?: string;
  readonly checkpoint?: string;
}

/** The flags of a command that runs a method on a model and data. */
export type JobFlags = InputFlags & MethodFlags & OutputFlags;

export const MODEL_HELP = "a file of equations, or a model saved by fit --save";

/** Adds a command that takes MODEL and DATA, with all of {@link JobFlags}. */
export function jobCommand(program: Command, name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument("<model>", MODEL_HELP)
    .argument("<data>", "a CSV, JSON or JSON Lines file, or - for standard input");
  return [addInputFlags, addOutputFlags, addMethodFlags].reduce((sofar, add) => add(sofar), command);
}

/** Adds {@link InputFlags}. */
export function addInputFlags(command: Command): Command {
  return command
    .optionsGroup("Model and data:")
    .option(
      "--set <name=value>",
      "change a parameter: q=100, mean=[0,1] or P[0][1]=0.2 (repeatable)",
      assignments,
    )
    .option("--column <name=header>", "read a name of the model from this column (repeatable)", assignments)
    .option("--label <header>", "the column that labels the rows (default: one of dates or times)")
    .addOption(
      new Option("--decimal <mark>", "the decimal mark, where the file leaves it in doubt").choices([
        "point",
        "comma",
      ]),
    )
    .option("--missing <text>", "one more spelling of a gap, such as -999 (repeatable)", repeated)
    .option(
      "--encoding <name>",
      "of the data, such as windows-1251 (default: UTF-8, UTF-16 or windows-1252)",
    );
}

/** Adds {@link OutputFlags}, but for `--save` and `--checkpoint`. */
export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option("--json", "print the whole result as one JSON object")
    .option("--out <file.csv>", "write a table with one line per row, or - for standard output")
    .option("--report <file.html>", "write a self-contained report with charts");
}

/** Adds `--seed`. */
export function addSeedFlag(command: Command): Command {
  const toSeed = (text: string): number => wholeNumber("--seed", toValue(text), 0);
  return command.option("--seed <s>", "repeat a run exactly (default: a seed is drawn and reported)", toSeed);
}

function addMethodFlags(command: Command): Command {
  command
    .optionsGroup("Method:")
    .option("--method <id>", "one that `seqbayes methods` lists (default: auto, exact where possible)")
    .option("--particles <n>", "the number of particles", toNumber)
    .option(
      "--ess <fraction>",
      "resample when the effective sample size falls below it; 1 means always",
      toNumber,
    )
    .option("--iterations <n>", "the most iterations to run", toNumber)
    .option("--replicates <n>", "the number of independent runs", toNumber)
    .option(
      "--option <name=value>",
      "any other option of the method, as JSON or a word (repeatable)",
      assignments,
    );
  return addSeedFlag(command);
}

/** Reads a flag's number. Whoever uses it checks its range. */
export function toNumber(text: string): number {
  const value = toValue(text);
  if (typeof value !== "number") throw new InvalidArgumentError("Give a number, such as 5000 or 0.5.");
  return value;
}

/** Reads a number, JSON or a bare word. */
export function toValue(given: string): unknown {
  const text = plainCharacters(given);
  if (text !== "" && !Number.isNaN(Number(text))) return Number(text);
  try {
    return JSON.parse(text.replace(/(?<=[[,]\s*-?)\./g, "0."));
  } catch {
    if (/^[[{"]/.test(text)) throw new OptionError(`${given} is not valid JSON; quote it for the shell`);
    return given;
  }
}

/** Collects the values of a repeatable flag. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

function assignments(text: string, earlier: readonly Assignment[] = []): Assignment[] {
  const match = /^([^=]+)=(.+)$/s.exec(text);
  if (match === null)
    throw new InvalidArgumentError("Write it as name=value, with no spaces around the sign.");
  return [...earlier, [match[1].trim(), match[2].trim()]];
}
