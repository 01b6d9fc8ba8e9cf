import { readFileSync, statSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { extremeRows, runsOf } from "../src/report/thin.js";
import { withProgress } from "../src/write/progress.js";
import { cli, example, folder, GDP, json, LEVEL, NILE, VOLATILITY } from "./cli.js";

async function report(argv: string[], stdin = "") {
  const path = folder()("report.html");
  await json([...argv, "--report", path], stdin);
  const { document } = parseHTML(readFileSync(path, "utf8"));
  const texts = (selector: string) =>
    [...document.querySelectorAll(selector)].map((node) => node.textContent!.trim());
  for (const drawn of document.querySelectorAll("svg"))
    expect(drawn.outerHTML).not.toMatch(/NaN|Infinity|undefined/);
  return { document, texts, size: statSync(path).size };
}

test("the table holds the labels, the data and the same numbers as the JSON", async () => {
  const path = folder()("out.csv");
  const { states } = await json(["smooth", ...GDP, "--out", path]);
  const [header, first, ...rest] = parse(readFileSync(path));
  expect(header).toEqual(["date", "growth", "s.mean", "s.sd", "s.p0", "s.p1"]);
  expect(first).toEqual(
    ["1959 Q2", 2.494213, states.s.mean[0], states.s.sd[0], ...states.s.probabilities[0]].map(String),
  );
  expect(rest).toHaveLength(states.s.mean.length - 1);
});

test("labels that a spreadsheet would run stay text, and numbers stay numbers", async () => {
  const data = '=n,y\n=1+1,-1\n@x,1\n"a;+b",1\n-3,1\n';
  const { stdout } = await cli(
    ["filter", folder({ m: LEVEL })("m"), "-", "--label", "=n", "--out", "-"],
    data,
  );
  const rows = parse(stdout);
  expect(rows.map(([label]) => label)).toEqual(["'=n", "'=1+1", "'@x", "a;'+b", "-3"]);
  expect(rows[1][1]).toBe("-1");
});

test("a label cannot steer the terminal", async () => {
  const { stdout } = await cli(["filter", NILE[0], "-"], "t,volume\n\u001b[2J,1\n");
  expect(stdout).toContain("state at \uFFFD[2J");
});

test("a user's text stays text in the report, which loads nothing", async () => {
  const markup = "</pre><script>x</script><img src=a>";
  const model = folder({ m: `# ${markup}\n${LEVEL}` })("m");
  const { document, texts } = await report(
    ["smooth", model, "-", "--label", markup],
    `${markup},y\n1,1\n${markup},2\n`,
  );
  expect(document.querySelectorAll("script, img, link, [src], [href]")).toHaveLength(0);
  expect([texts("pre")[0], texts("li")[0]]).toEqual([
    expect.stringContaining(markup),
    expect.stringContaining(markup),
  ]);
});

test("the report of a fit has its parameters, states, course and diagnostics", async () => {
  const { texts } = await report(["fit", ...NILE, "--set", "q=100"]);
  expect(texts("figcaption")).toEqual(
    expect.arrayContaining(["volume", "level", "log-likelihood", "q", "r"]),
  );
  expect(texts("th")).toEqual(expect.arrayContaining(["standard error", "p-value"]));
  expect(texts("h2")).toContain("Model");
});

test("the report of 5,000 rows is small", async () => {
  const { texts, size } = await report([
    "filter",
    VOLATILITY,
    example("data/sp500.csv"),
    "--particles",
    "50",
    "--seed",
    "1",
  ]);
  expect(texts("figcaption")).toEqual(["y", "x", "effective sample size"]);
  expect(size).toBeLessThan(100_000);
});

test("reports draw one row, infinite bands, probabilities and simulations", async () => {
  expect((await report(["filter", NILE[0], "-"], "5")).texts("figcaption")).toContain("level");
  expect((await report(["filter", NILE[0], "-"], "volume\nNA\n5\nNA\n7")).texts("figcaption")).toContain(
    "volume (2 gaps)",
  );
  expect((await report(["smooth", ...GDP])).texts("figcaption span")).toEqual(["s = 0", "s = 1"]);
  expect((await report(["simulate", VOLATILITY, "--steps", "9"])).texts("figcaption")).toEqual(["y", "x"]);
});

test("thinning a line keeps its spikes, its gaps and its ends", () => {
  const values = new Float64Array(10_000).fill(NaN, 5000, 5400);
  [values[1234], values[8765]] = [9, -9];
  const rows = extremeRows(values, runsOf(values.length, 100));
  expect(rows.length).toBeLessThanOrEqual(202);
  expect(rows).toEqual(expect.arrayContaining([0, 1234, 5000, 8765, 9999]));
});

test("progress shows on a terminal only, and leaves its modes alone", () => {
  for (const isTTY of [true, false]) {
    let shown = "";
    withProgress({ isTTY, write: (text) => (shown += text) }, ({ onProgress }) =>
      onProgress?.({ stage: "filtering", done: 1, total: 2 }),
    );
    expect(/filtering .* 50%/.test(shown)).toBe(isTTY);
    expect(shown).not.toMatch(/\[\?(25|7)l/);
  }
});
