import { expect, onTestFinished, test } from "vitest";
import { LIMITS } from "../src/limits.js";
import { folder, json, LEVEL, refusal } from "./cli.js";
import { read } from "./read/read.js";

/** Lowers a limit for one test, since the real ones take files of hundreds of megabytes to reach. */
function lower(name: keyof typeof LIMITS, limit: number) {
  const real = LIMITS[name];
  Object.assign(LIMITS, { [name]: limit });
  onTestFinished(() => void Object.assign(LIMITS, { [name]: real }));
}

const table = (rows: number) => `y,z\n${"1,2\n".repeat(rows)}`;

test("rows", async () => {
  lower("rows", 5);
  expect((await read(table(5))).y).toHaveLength(5);
  await expect(read(table(6))).rejects.toThrow(/rows of data.csv come to 6, past the limit of 5; split/);
});

test("rows times columns", async () => {
  lower("tableValues", 10);
  expect((await read(table(5), { names: ["y", "z"] })).y).toHaveLength(5);
  await expect(read(table(6), { names: ["y", "z"] })).rejects.toThrow(/come to 6, past the limit of 5/);
});

test.each(["\n", "\r\n", ""])("the characters of a line that ends in %j", async (end) => {
  lower("textCharacters", 20);
  const content = (length: number) => `y,z\n1,2\n${"3,".padEnd(length, "x")}${end}`;
  for (const piece of [1, 7, 16]) {
    expect((await read(content(20), {}, piece)).y).toEqual([1, 3]);
    await expect(read(content(21), {}, piece)).rejects.toThrow(/line 3 of data.csv come to 21, past .* 20/);
  }
});

test("the characters of a JSON document", async () => {
  const content = "[\n1,\n2\n]";
  lower("textCharacters", content.length);
  expect((await read(content)).y).toEqual([1, 2]);
  await expect(read(` ${content}`)).rejects.toThrow(/come to 9, past the limit of 8; save it as JSON Lines/);
});

test("the characters of a model", async () => {
  lower("modelCharacters", LEVEL.length);
  const path = folder({ "full.model": LEVEL, "over.model": ` ${LEVEL}` });
  expect((await json(["filter", path("full.model"), "-"], table(1))).method).toBe("kalman");
  expect(await refusal(["filter", path("over.model"), "-"], table(1))).toMatch(/past the limit.*the model/);
});

test("the lines above the header", async () => {
  const titled = (lines: number) => "A note\n".repeat(lines) + table(1);
  expect((await read(titled(LIMITS.preambleLines))).y).toEqual([1]);
  await expect(read(titled(LIMITS.preambleLines + 1))).rejects.toThrow(/in its first 201 lines/);
});
