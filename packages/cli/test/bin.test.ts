import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { folder, NILE, VOLATILITY } from "./cli.js";

// These run the built command, so they need `pnpm build`.
const BIN = fileURLToPath(new URL("../dist/bin.js", import.meta.url));

test("the command reads standard input, writes a report, and exits with 0 or 2", () => {
  const at = folder();
  const argv = [BIN, "filter", NILE[0], "-", "--json", "--report", at("r.html")];
  const bad = spawnSync(process.execPath, argv, { input: "volume\nlow\n", encoding: "utf8" });
  expect([bad.status, bad.stderr, readdirSync(at())]).toEqual([
    2,
    expect.stringMatching(/^seqbayes: .*line 2.*\n$/),
    [],
  ]);
  const good = spawnSync(process.execPath, argv, { input: "volume\n5\n", encoding: "utf8" });
  expect([good.status, JSON.parse(good.stdout).states.level.mean, readdirSync(at())]).toEqual([
    0,
    [5],
    ["r.html"],
  ]);
});

test("a closed pipe ends it quietly", async () => {
  const child = spawn(process.execPath, [BIN, "simulate", VOLATILITY, "--steps", "50000", "--out", "-"]);
  let said = "";
  child.stderr.on("data", (text) => (said += text));
  child.stdout.once("data", () => child.stdout.destroy());
  expect([await once(child, "close"), said]).toEqual([[0, null], ""]);
});

test("Ctrl-C ends a long run at once, and leaves no file", async () => {
  const at = folder();
  const child = spawn(process.execPath, [
    BIN,
    "filter",
    VOLATILITY,
    "-",
    "--particles",
    "1e6",
    "--out",
    at("o.csv"),
  ]);
  let said = "";
  child.stderr.on("data", (text) => (said += text));
  // More than a pipe holds, so the command is running by the time that it is all written.
  child.stdin.end("0.5\n".repeat(100_000), () => child.kill("SIGINT"));
  expect([await once(child, "close"), said, readdirSync(at())]).toEqual([[null, "SIGINT"], "", []]);
});
