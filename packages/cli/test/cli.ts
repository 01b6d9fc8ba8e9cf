import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { run } from "../src/run.js";
import { inPieces } from "./read/read.js";

/** The path of a file in the examples folder. */
export const example = (name: string) => fileURLToPath(new URL(`../../../examples/${name}`, import.meta.url));

export const NILE = [example("models/nile.model"), example("data/nile.csv")];
export const GDP = [example("models/regimes.model"), example("data/gdp.csv")];
export const VOLATILITY = example("models/volatility.model");

/** A local level with every variance 1, whose answers are known in closed form. */
export const LEVEL = "x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ normal(x[t], 1)\n";

/** Makes a folder with these files for the length of a test, and gives a function from names to paths. */
export function folder(files: Record<string, string | Uint8Array> = {}) {
  const root = mkdtempSync(join(tmpdir(), "seqbayes-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(root, name), content);
  return (name = "") => join(root, name);
}

/** Runs a command line in this process. */
export async function cli(argv: string[], stdin: string | Uint8Array = "") {
  const printed = { stdout: "", stderr: "" };
  const printer = (name: keyof typeof printed) => ({ write: (text: string) => (printed[name] += text) });
  const code = await run(argv, {
    stdin: inPieces(stdin),
    stdout: printer("stdout"),
    stderr: printer("stderr"),
  });
  return { code, ...printed };
}

/** The JSON of a run that must succeed. */
export async function json(argv: string[], stdin = "") {
  const { code, stdout, stderr } = await cli([...argv, "--json"], stdin);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return JSON.parse(stdout);
}

/** The message of a run that must be refused. */
export async function refusal(argv: string[], stdin = "") {
  const { code, stdout, stderr } = await cli(argv, stdin);
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toMatch(/^seqbayes: /);
  expect(stderr).not.toMatch(/^\s+at .*:\d+/m);
  return stderr;
}
