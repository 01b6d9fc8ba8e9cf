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

test("every flag that `methods` lists for a method changes its result", async () => {
  const values = {
    "--components": "3",
    "--covariance": "diagonal",
    "--warmup": "20",
    "--seed": "2",
    "--shards": "2",
    "--step-decay": "0.55",
    "--step-offset": "5",
    "--batch-size": "4",
    "--stream-length": "1000",
  };
  const listed = (await json(["methods"])).cluster;
  expect(new Set(listed.flatMap(({ options }) => options))).toEqual(new Set(Object.keys(values)));
  for (const { id, options } of listed) {
    // The steps shrink from the second batch on.
    const base = [
      "--method",
      id,
      "--warmup",
      "10",
      ...TWO,
      ...(id === "ovb-gmm" ? ["--batch-size", "8"] : []),
    ];
    const run = async (...flags: string[]) => (await json(["cluster", "-", ...base, ...flags], table)).params;
    const usual = await run();
    // Another seed may find the very same start.
    for (const flag of options.filter((name) => name !== "--seed"))
      expect(await run(flag, values[flag]), `${id} ${flag}`).not.toEqual(usual);
  }
});

const records = points.map(([size, price], id) => ({ id, name: `item ${id}`, size, price }));

test.each([
  ["titles", `Prices, by size\nExported on 3 May\n\n${table}`],
  ["a padded title", `Prices,,,\n,,,\n${table}`],
  [
    "a title with a comma over decimal commas",
    `Prices, by size\n${table.replaceAll(",", ";").replaceAll(".", ",")}`,
  ],
  ["Excel's sep line", `sep=,\n${table}`],
  ["JSON Lines", records.map((record) => JSON.stringify(record)).join("\n")],
  ["a JSON list", JSON.stringify(records, null, 1)],
  ["JSON columns", JSON.stringify({ size: points.map(([x]) => x), price: points.map(([, y]) => y) })],
])("the columns of numbers are found with %s", async (_, text) => {
  expect(await json(["cluster", "-", ...TWO], text)).toEqual(await json(["cluster", "-", ...TWO], table));
});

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
  [[], "x,y\noops,oops\n3,4\n5,6\n", /line 2/],
  [[], "1,2\n3,4\n", /--columns/],
  [[], "[[1, 2], [3, 4]]", /--columns/],
  [[], "", /is empty/],
  [["--columns", "x"], "x,y\nNA,1\n", /no values to cluster/],
  [["--columns", "x,x"], table, /distinct headers/],
  [["--shards", "2"], table, /bmm-gmm has no option shards/],
  [["--method", "bmm-gm"], table, /did you mean bmm-gmm/],
  [["--out", "out.csv"], table, /name a data file/],
])("%j is refused on bad input", async (flags, text, message) => {
  expect(await refusal(["cluster", "-", ...flags], text)).toMatch(message);
});
