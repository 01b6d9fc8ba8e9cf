// The processes of a small cluster on loopback. Each lasts no longer than the test that starts it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";
import { LAB } from "../cases.js";
import { freePort } from "../ports.js";

export const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
export const BIN = path("../../../cli/dist/bin.js");

export const until = (condition) => vi.waitUntil(condition, { timeout: 90_000, interval: 20 });

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "seqbayes-cluster-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = "") => join(folder, name);
}

export function start(program: string, args: string[], env = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...env } });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (printed[name] += text));
  const ended = once(child, "close").then(([code]) => ({ code, ...printed }));
  const kill = (signal: NodeJS.Signals = "SIGKILL") => (child.kill(signal), ended);
  onTestFinished(async () => void (await kill()));
  const says = (text: string) =>
    Promise.race([
      until(() => (printed.stdout + printed.stderr).includes(text)),
      ended.then(({ stdout, stderr }) => {
        if (!(stdout + stderr).includes(text)) throw new Error(`${program} ended: ${stdout}${stderr}`);
      }),
    ]);
  return { ended, kill, says };
}

/** A Redis that `restart` kills without warning. `flags` gives more of its settings, from its port. */
export async function startRedis(flags = (port: string) => ["--port", port]) {
  const port = String(await freePort());
  const args = ["--bind", "127.0.0.1", "--dir", scratch()(), "--save", "", ...flags(port)];
  const boot = async () => {
    const running = start("redis-server", args);
    await running.says("Ready to accept connections");
    return running;
  };
  let server = await boot();
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    kill: () => server.kill(),
    boot: async () => void (server = await boot()),
    async ask(...command: string[]) {
      return (await start("redis-cli", ["-h", "127.0.0.1", "-p", port, ...command]).ended).stdout.trim();
    },
  };
}

/** `seqbayes worker`, with the module lab. */
export async function startMachine(url: string, env = {}, flags = ["--threads", "1"]) {
  const args = [BIN, "worker", "--redis", url, "--module", `lab=${fileURLToPath(LAB)}`, ...flags];
  const worker = start(process.execPath, args, env);
  await worker.says("Serving the queue");
  return worker;
}
