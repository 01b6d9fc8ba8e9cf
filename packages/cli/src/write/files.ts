import {
  accessSync,
  constants,
  fstatSync,
  realpathSync,
  type BigIntStats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { OptionError } from "@seqbayes/models";
import { FileError, fileError } from "../errors.js";
import type { OutputFlags } from "../job/flags.js";

// Inode numbers can pass 2^53. Also, after a plain stat of a pipe, Node 20 stops following links when it next
// resolves a module, and so fails to load a package that pnpm installed.
const EXACT = { bigint: true } as const;
const IF_PRESENT = { ...EXACT, throwIfNoEntry: false } as const;

/** Refuses an output that cannot be written, or that would replace an input or another output. */
export function checkDestinations(
  { json, out, report, save, checkpoint }: OutputFlags,
  inputs: readonly string[],
): void {
  if (json && out === "-") throw new OptionError("--json and --out - cannot both have standard output");
  const taken = new Map(
    inputs.map((path) => [inputIdentity(path), `the input ${path === "-" ? "file" : path}`]),
  );
  for (const [flag, path] of Object.entries({ out, report, save, checkpoint })) {
    if (path === undefined || (flag === "out" && path === "-")) continue;
    // A flag in this place means that the file name was left out.
    if (path === "" || path.startsWith("-")) throw new OptionError(`--${flag} needs a file name`);
    const identity = outputIdentity(path);
    const other = taken.get(identity);
    if (other !== undefined)
      throw new FileError(`--${flag} ${path} would overwrite ${other}; choose another name`);
    taken.set(identity, `the output of --${flag}`);
  }
}

/** Writes a file whole or not at all. */
export async function writeFile(path: string, text: string | Buffer): Promise<void> {
  const { default: atomic } = await import("write-file-atomic");
  try {
    // A pipe or a device must be written to, not replaced.
    if (statSync(path, IF_PRESENT)?.isFile() === false) writeFileSync(path, text);
    else await atomic(path, text);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}

/** The same for every name of a file, links included. */
function identityOf({ dev, ino }: BigIntStats): string {
  return `${dev}:${ino}`;
}

function inputIdentity(path: string): string | undefined {
  try {
    return identityOf(path === "-" ? fstatSync(0, EXACT) : statSync(path, EXACT));
  } catch {
    return undefined; // The reader says what is wrong with it.
  }
}

function outputIdentity(path: string): string {
  try {
    const stats = statSync(path, IF_PRESENT);
    if (stats?.isDirectory() || /[\\/]$/.test(path)) throw new Error("it is a folder");
    if (stats !== undefined) accessSync(path, constants.W_OK);
    if (stats?.isFile() !== false) accessSync(dirname(path), constants.W_OK);
    return stats === undefined ? join(realpathSync(dirname(path)), basename(path)) : identityOf(stats);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
}
