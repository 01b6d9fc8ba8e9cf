import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { freePort } from "../../parallel/test/ports.js";
import { example, json, NILE, refusal } from "./cli.js";

// Threads run the built packages, so these need `pnpm build`.
const BIN = fileURLToPath(new URL("../dist/bin.js", import.meta.url));
const RETURNS = "y\n0.3\n-1.2\nNA\n2.1\n";
const built = (argv: string[]) =>
  spawnSync(process.execPath, [BIN, ...argv], { input: RETURNS, encoding: "utf8" });

// The cluster tests of @seqbayes/parallel do the same for the other commands.
test("sample prints the same with --threads", async () => {
  const flags = "--chains 2 --warmup 5 --iterations 10 --particles 8 --seed 1".split(" ");
  const argv = ["sample", example("models/volatility-priors.model"), "-", ...flags];
  const { status, stdout, stderr } = built([...argv, "--threads", "1", "--json"]);
  expect([status, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout)).toEqual(await json(argv, RETURNS));
});

test("an unreachable Redis is one line without the password", async () => {
  const port = await freePort();
  const { status, stderr } = built(["worker", "--redis", `redis://:sesame@127.0.0.1:${port}`]);
  expect([status, stderr]).toEqual([
    2,
    `seqbayes: cannot use Redis at 127.0.0.1:${port}: the connection was refused; is the server running there?\n`,
  ]);
});

test.each([
  ["filter --threads 2", "and auto does not; use --method islands-independent"],
  ["sample --threads 0", "--threads must be a whole number"],
  ["sample --threads 2 --checkpoint c.json", "cannot be used with"],
  ["fit --threads 2 --every 5", "cannot be used with"],
  ["fit --queue q", "--queue needs --redis"],
  ["fit --rediss=redis://:sesame@host", "unknown option '--rediss=redis://***@host'"],
])("refuses %s", async (line, message) => {
  const [command, ...flags] = line.split(" ");
  expect(await refusal([command, ...NILE, ...flags])).toContain(message);
});
