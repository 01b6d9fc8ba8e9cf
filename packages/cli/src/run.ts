import { Command, CommanderError } from "commander";
import { version } from "../package.json";
import { commands } from "./commands/index.js";
import { EXIT_BAD_INPUT, isBadInput } from "./errors.js";
import type { Io } from "./io.js";
import { printable } from "./text.js";

const EXAMPLES = `
Examples:
  seqbayes smooth nile.model nile.csv --report nile.html
  seqbayes fit nile.model nile.csv --save fitted.json
  seqbayes sample priors.model returns.csv --checkpoint run.json --out draws.csv
  seqbayes forecast fitted.json nile.csv --steps 5 --json`;

/** A message may quote a Redis URL that was typed in the wrong place, but never its password. */
const shown = (message: string): string => printable(message.replace(/(rediss?:\/\/).*@/g, "$1***@"));

/**
 * Runs one command line, given without the program's name.
 * @returns the exit code. An error that is not about the input is a fault of ours, and is thrown.
 */
export async function run(argv: readonly string[], io: Io): Promise<number> {
  const program = new Command("seqbayes")
    .description("Bayesian inference on sequences, from a model's equations and a table of data.")
    .version(version)
    .addHelpText("after", EXAMPLES)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => io.stdout.write(text),
      writeErr: (text) => io.stderr.write(text),
      outputError: (text, write) => write(shown(text.replace(/^error:/, "seqbayes:"))),
    });
  for (const addCommand of commands) addCommand(program, io);
  try {
    await program.parseAsync(argv, { from: "user" });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
    if (!isBadInput(error)) throw error;
    io.stderr.write(`seqbayes: ${shown(error.message)}\n`);
    return EXIT_BAD_INPUT;
  }
}
