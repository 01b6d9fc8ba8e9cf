import { linkSync, readdirSync, readFileSync } from "node:fs";
import { compile } from "@seqbayes/formula";
import { saveModel } from "@seqbayes/models";
import fc from "fast-check";
import { expect, test } from "vitest";
import { cli, folder, GDP, LEVEL, NILE, refusal, VOLATILITY } from "./cli.js";
import { damaged } from "./damage.js";

test.each<[string, string[], RegExp]>([
  ["a value outside the support", ["filter", ...NILE, "--set", "q=-1"], /q must lie in \(0, inf\)/],
  ["a word for a value", ["filter", ...NILE, "--set", "q=big"], /q must be a finite number/],
  ["an unknown parameter", ["filter", ...NILE, "--set", "Q=1"], /did you mean q\?/],
  ["an unknown entry", ["filter", ...GDP, "--set", "P[2][0]=1"], /no entry P\[2\]\[0\]/],
  ["half a change to a row", ["filter", ...GDP, "--set", "P[0][1]=0.5"], /P\[0\] must be probabilities/],
  ["broken JSON", ["filter", ...GDP, "--set", "mean=[1,"], /not valid JSON/],
  ["no equals sign", ["filter", ...NILE, "--set", "q"], /name=value/],
  ["a missing column", ["filter", VOLATILITY, NILE[1]], /no column y \(found year, volume\)/],
  [
    "--column the wrong way round",
    ["filter", VOLATILITY, NILE[1], "--column", "volume=y"],
    /--column y=volume/,
  ],
  ["an unknown method", ["filter", ...NILE, "--method", "kalmann"], /did you mean kalman\?/],
  ["a method that does not suit", ["filter", ...GDP, "--method", "kalman"], /needs a linear Gaussian model/],
  ["an unknown option", ["filter", ...NILE, "--option", "partcles=5"], /did you mean particles\?/],
  ["an option given twice", ["filter", ...NILE, "--ess", "1", "--option", "ess=0"], /twice/],
  ["another command's flag", ["filter", ...NILE, "--steps", "3"], /unknown option '--steps'/],
  ["a count in words", ["filter", ...NILE, "--particles", "many"], /Give a number/],
  ["a bad seed, even if unused", ["filter", ...NILE, "--seed", "1.5"], /seed must be a whole number/],
  [
    "too many particles",
    ["filter", ...GDP, "--method", "bootstrap", "--particles", "1e12"],
    /above the limit/,
  ],
  ["too many steps", ["simulate", VOLATILITY, "--steps", "1e12"], /past the limit of 20,000,000/],
  ["no steps", ["simulate", VOLATILITY], /needs --steps/],
  ["data that simulate cannot use", ["simulate", ...NILE, "--steps", "1"], /no inputs/],
  ["no such file", ["filter", NILE[0], "absent.csv"], /cannot read absent.csv: no such file/],
  ["a folder", ["filter", ".", NILE[1]], /cannot read \.: it is a folder/],
  ["the files swapped", ["filter", NILE[1], NILE[0]], /model comes first/],
  ["a flag for a file name", ["filter", ...NILE, "--report", "--json"], /--report needs a file name/],
  ["two outputs on one stream", ["filter", ...NILE, "--json", "--out", "-"], /cannot both/],
  ["an unknown command", ["smoth", ...NILE], /Did you mean smooth/],
])("%s is refused with one clear message", async (_, argv, message) => {
  expect(await refusal(argv)).toMatch(message);
});

test("a fault in the model is shown at its line, also within a pasted code block", async () => {
  const model = folder({ "m.model": `\`\`\`\n${LEVEL.replace("normal(x[t],", "norml(x[t],")}\`\`\`` })(
    "m.model",
  );
  expect(await refusal(["filter", model, "-"], "1")).toMatch(/m.model, line 4, column 8: .*normal/);
});

test("a model in another code page is refused with the way out", async () => {
  const model = folder({ m: Buffer.from(`param \xa6\xd2 = 1\n${LEVEL}`, "latin1") })("m");
  expect(await refusal(["filter", model, "-"], "1")).toContain("save it as UTF-8");
});

test("a row that nothing explains is named by its line, and no file is left", async () => {
  const at = folder({
    m: "x[0] ~ uniform(0, 1)\nx[t] ~ uniform(0, 1)\ny[t] ~ uniform(x[t] - 1, x[t] + 1)",
    old: "kept",
  });
  const argv = ["smooth", at("m"), "-", "--out", at("old"), "--report", at("new")];
  expect(await refusal(argv, "Title\n\nyear,y\n2001,0.5\n2002,50\n")).toMatch(
    /all weights were zero at row 1 \(2002, line 5 of/,
  );
  expect([readdirSync(at()).sort(), readFileSync(at("old"), "utf8")]).toEqual([["m", "old"], "kept"]);
});

test("an output never replaces an input or another output, and is checked before the run", async () => {
  const at = folder({ m: LEVEL, d: "y\n1\n" });
  linkSync(at("d"), at("alias"));
  const refused = (...flags: string[]) => refusal(["fit", at("m"), at("d"), ...flags]);
  expect(await refused("--out", at("alias"))).toContain("would overwrite the input");
  expect(await refused("--save", at("m"))).toContain("would overwrite the input");
  expect(await refused("--out", at("a"), "--report", at("a"))).toContain(
    "would overwrite the output of --out",
  );
  expect(await refused("--out", at("a"), "--report", at("absent/b"))).toContain("no such file or folder");
  expect(readdirSync(at()).sort()).toEqual(["alias", "d", "m"]);
});

test("a damaged model file, of equations or saved, gives a result or a message", async () => {
  const equations = readFileSync(NILE[0], "utf8");
  const data = folder({ d: "volume\n1\n2\n" })("d");
  const samples = [equations, JSON.stringify(saveModel(compile(equations)))];
  const property = fc.asyncProperty(damaged(samples), async (bytes) => {
    const { code, stdout, stderr } = await cli(["filter", "-", data, "--json", "--seed", "1"], bytes);
    if (code === 0) expect(JSON.parse(stdout).logLikelihood).toBeTypeOf("number");
    else expect([code, stderr]).toEqual([2, expect.stringMatching(/^seqbayes: \S/)]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
