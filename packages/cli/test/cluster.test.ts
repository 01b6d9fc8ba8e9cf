import { readFileSync } from "node:fs";
import { MixtureLearner } from "@seqbayes/moment-matching";
import { expect, test } from "vitest";
import { cli, folder, json, refusal } from "./cli.js";

const points = Array.from({ length: 40 }, (_, n) => [
  (n % 2) * 50 + Math.sin(n),
  n === 7 ? NaN : 1000 * Math.cos(3 * n),
]);
const table = `id,name,size,price\n${points.map(([x, y], n) => `${n},item ${n},${x},${y}`).join("\n")}\n`;
const TWO = ["--components", "2", "--seed", "1"];

test.each(["bmm-gmm", "dmm-gmm", "oem-gmm", "ovb-gmm"] as const)(
  "%s on a stream gives the library's mixture of its numeric columns",
  async (method) => {
    const learner = new MixtureLearner({ method, components: 2, seed: 1, warmup: 10 });
    for (const point of points) learner.update(point);
    expect(await json(["cluster", "-", "--method", method, "--warmup", "10", ...TWO], table)).toEqual({
      method,
      seed: 1,
      rows: 40,
      columns: ["size", "price"],
      logLikelihood: learner.logLikelihood,
      params: learner.estimate(),
      warnings: [],
    });
  },
);

test("it prints a summary, and writes each row's cluster and the learner", async () => {
  const path = folder({ "data.csv": table });
  const flags = [
    "--columns",
    "size",
    "--label",
    "name",
    "--out",
    path("out.csv"),
    "--save",
    path("mixture.json"),
  ];
  expect((await cli(["cluster", path("data.csv"), ...flags, ...TWO])).stdout).toMatch(/weight +0\.5 +0\.5/);
  const [header, ...rows] = readFileSync(path("out.csv"), "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(header).toEqual(["name", "cluster", "probability", "logDensity"]);
  expect(rows.map((row) => row[1] === rows[0][1])).toEqual(points.map((_, n) => n % 2 === 0));
  const saved = MixtureLearner.restore(readFileSync(path("mixture.json"), "utf8"));
  expect(saved.logPredictive(points[3][0])).toBe(Number(rows[3][3]));
});

test("--every prints as the rows come, and a constant column is named", async () => {
  const { stdout } = await cli(
    ["cluster", "-", "--every", "2", "--json", ...TWO],
    "a;b\n1,5;7\n2,5;7\n9,5;7\n",
  );
  const results = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(results.map(({ rows }) => rows)).toEqual([2, 3]);
  expect(results[1].warnings[0]).toMatch(/for b, which does not vary/);
});

test.each([
  [[], "x,y\n1,2\n3,oops\n5,6\n", /line 3/],
  [[], "x,y\n1,2\n3,1e200\n", /line 3: coordinate 1/],
  [[], "1,2\n3,4\n", /--columns/],
  [["--columns", "x"], "x,y\nNA,1\n", /no values to cluster/],
  [["--columns", "x,x"], table, /distinct headers/],
  [["--shards", "2"], table, /bmm-gmm has no option shards/],
  [["--method", "bmm-gm"], table, /did you mean bmm-gmm/],
  [["--out", "out.csv"], table, /name a data file/],
])("%j is refused on bad input", async (flags, text, message) => {
  expect(await refusal(["cluster", "-", ...flags], text)).toMatch(message);
});
