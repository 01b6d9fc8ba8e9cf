import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cli, folder, json, refusal } from "./cli.js";
import { damaged } from "./damage.js";

const FORMULA = "c from Duan's thesis\np cnf 3 4\n1 2 -3 0\n1 2 3 0\n1 -2 3 0\n-1 -2 -3 0\n";

test("sat gives polarities and activities, whatever the encoding", async () => {
  const result = await json([
    "sat",
    folder({ "f.cnf": Buffer.from(`\uFEFF${FORMULA}`, "utf16le") })("f.cnf"),
  ]);
  expect(result).toMatchObject({
    method: "bmm-sat",
    satisfied: 4,
    polarities: [true, false, false],
    warnings: [],
  });
  expect(result.activities[1]).toBeCloseTo(0.780672, 6);
});

test("a solver's first guess at the saved formula maps back to ours", async () => {
  const path = folder({
    "f.cnf": FORMULA,
    minisat: "SAT\n-1 -2 -3 0\n",
    competition: "c hello\ns SATISFIABLE\nv -1 -2\nv -3 0\n",
  });
  await cli(["sat", path("f.cnf"), "--save", path("steered.cnf")]);
  expect(readFileSync(path("steered.cnf"), "utf8")).toBe(
    "p cnf 3 4\n-1 2 -3 0\n-1 2 3 0\n-1 -2 3 0\n1 -2 -3 0\n",
  );
  for (const answer of ["minisat", "competition"]) {
    expect((await cli(["sat", path("f.cnf"), "--solution", path(answer)])).stdout).toBe(
      "s SATISFIABLE\nv 1 -2 -3 0\n",
    );
  }
});

test.each([
  ["UNSAT\n", /answered "UNSAT"/],
  ["SAT\n1 -2 -3 0\n", /leaves clause 2 false/],
  ["SAT\n-1 -2", /ends with 0/],
  ["SAT\n-1 9 0", /has 9/],
])("the answer %j is refused", async (answer, message) => {
  expect(await refusal(["sat", folder({ "f.cnf": FORMULA })("f.cnf"), "--solution", "-"], answer)).toMatch(
    message,
  );
});

test("sat never writes over its input, and names a bad line", async () => {
  const file = folder({ "f.cnf": FORMULA })("f.cnf");
  expect(await refusal(["sat", file, "--save", file])).toMatch(/would overwrite/);
  expect(await refusal(["sat", "-"], "```\np cnf 1 1\n1.5 0\n```")).toMatch(/standard input: line 3/);
});

test("a damaged formula gives activities in range, or a message that names it", async () => {
  const property = fc.asyncProperty(damaged([FORMULA]), async (bytes) => {
    const { code, stdout, stderr } = await cli(["sat", "-", "--json"], bytes);
    if (code !== 0) expect(stderr).toMatch(/^seqbayes: standard input/);
    else
      expect(JSON.parse(stdout).activities.every((value: number) => value >= 0.5 && value <= 1)).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
