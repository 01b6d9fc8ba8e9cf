import { expect, test } from "vitest";
import { folder, GDP, LEVEL, refusal } from "./cli.js";

const refused = (command: string, method: string, option: string) =>
  refusal(
    [command, folder({ model: LEVEL })("model"), "-", "--method", method, "--option", option],
    "y\n1\n2\n",
  );

test.each([
  ["filter", "var-paris", "backwardDraws"],
  ["smooth", "paris", "backwardDraws"],
  ["smooth", "ppg", "backwardDraws"],
  ["smooth", "two-filter-subsampled", "subsample"],
  ["forecast", "bootstrap", "draws"],
])("%s by %s refuses a vast %s with its limit", async (command, method, name) => {
  expect(await refused(command, method, `${name}=1e15`)).toMatch(
    new RegExp(`${name} is 1000000000000000.*at most \\d+\n`),
  );
});

test.each([
  ["finite-paths", "paths=1e9", 1_237_623],
  ["finite-fixed-lag", "lag=1e9", 25_000_000],
])("the limit of %s on %s follows the size of the problem", async (method, option, most) => {
  expect(await refusal(["smooth", ...GDP, "--method", method, "--option", option])).toContain(
    `at most ${most}\n`,
  );
});

test.each(["ffbsi", "simulation-smoother", "mh-ips"])(
  "%s does not take keepPaths=no for true",
  async (method) => {
    expect(await refused("smooth", method, "keepPaths=no")).toMatch(/keepPaths must be true or false/);
  },
);

test("an option that is a function can only be given in code", async () => {
  expect(await refused("smooth", "fwt-linear", "onCloud=1")).toMatch(/only be given in code/);
});
