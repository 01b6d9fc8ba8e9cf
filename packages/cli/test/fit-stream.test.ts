import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { cli, folder, NILE, refusal, VOLATILITY } from "./cli.js";

const table = (from: number, to: number) =>
  `y\n${Array.from({ length: to - from }, (_, t) => `${Math.sin((from + t) ** 2).toFixed(4)}\n`).join("")}`;
const FIT = ["fit", VOLATILITY, "-", "--method", "rml", "--particles", "30", "--seed", "1"];

async function lines(argv: string[], stdin: string) {
  const { code, stdout, stderr } = await cli([...argv, "--json"], stdin);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}

test("a stream prints as it goes, and a checkpoint resumes it exactly", async () => {
  const whole = await lines([...FIT, "--every", "20"], table(0, 50));
  expect(whole.map(({ rows, stopReason }) => [rows, stopReason])).toEqual([
    [20, undefined],
    [40, undefined],
    [50, "end-of-data"],
  ]);
  expect(whole[1].params).not.toEqual(whole[0].params);
  const argv = [...FIT, "--checkpoint", folder()("state.json")];
  await lines(argv, table(0, 27));
  expect(await lines(argv, table(27, 50))).toEqual(whole.slice(-1));
  expect(await refusal([...argv, "--set", "rho=0.5"], table(0, 5))).toMatch(
    /--checkpoint .*the start of rho/,
  );
});

test("a file streams too, in lines for people", async () => {
  const { stdout } = await cli(["fit", ...NILE, "--every", "50"]);
  expect(stdout).toMatch(/^row 50 \(1920\): .* = \d.*\nrow 100 .*\nrow 100 .*\(rml, end-of-data\)\n$/);
});

test("a stream refuses what it cannot do, and names the line of a bad row", async () => {
  expect(await refusal([...FIT, "--out", "-"], table(0, 5))).toMatch(/--out needs all the data/);
  expect(await refusal([...FIT, "--every", "0"], table(0, 5))).toMatch(/--every must be a whole number/);
  expect(await refusal(["fit", ...NILE, "--method", "kalman", "--every", "5"])).toMatch(
    /a method that streams/,
  );
  expect(await refusal(["fit", ...NILE, "--checkpoint", NILE[1]])).toMatch(/--checkpoint .* would overwrite/);
  expect(await refusal(FIT, "y\n1\nlow\n")).toMatch(/line 3/);
});

// This runs the built command, so it needs `pnpm build`.
test.each(["Ctrl-C", "a closed pipe"])(
  "%s ends an endless fit cleanly, with its checkpoint",
  async (ending) => {
    const path = folder()("state.json");
    const bin = fileURLToPath(new URL("../dist/bin.js", import.meta.url));
    const child = spawn(process.execPath, [bin, ...FIT, "--json", "--every", "10", "--checkpoint", path]);
    let [printed, said] = ["", ""];
    child.stdout.on("data", (text) => (printed += text));
    child.stderr.on("data", (text) => (said += text));
    child.stdout.once("data", () => (ending === "Ctrl-C" ? child.kill("SIGINT") : child.stdout.destroy()));
    child.stdin.write(table(0, 2000));
    expect([await once(child, "close"), said]).toEqual([[0, null], ""]);
    expect(printed.includes('"stopReason":"interrupted"')).toBe(ending === "Ctrl-C");
    expect(JSON.parse(readFileSync(path, "utf8")).content.rows).toBeGreaterThanOrEqual(10);
  },
);

test("a stream warns once of each kind of break in its dates, with the next print", async () => {
  const days = Array.from({ length: 1100 }, (_, day) => day);
  // Row 550 follows a print, so its fault shows only against the rows that are kept.
  [days[5], days[30], days[550]] = [4, 29, 500];
  const dated = days.map(
    (day, row) => `${new Date(Date.UTC(2020, 0, day + 1)).toJSON().slice(0, 10)},${row % 7}\n`,
  );
  const printed = await lines(["fit", NILE[0], "-", "--every", "550"], `date,volume\n${dated.join("")}`);
  expect(printed.map(({ warnings }) => warnings)).toEqual([
    [
      expect.stringMatching(/date repeats, first at line 7 \("2020-01-05" after "2020-01-05"\)/),
      expect.stringMatching(/date skips, first at line 8 /),
    ],
    [expect.stringMatching(/date runs backwards, first at line 552 /)],
    [],
  ]);
});
