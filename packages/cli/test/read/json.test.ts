import { expect, test } from "vitest";
import { read } from "./read.js";

const ROWS = [
  { t: 1, y: 1.234 },
  { t: 2, y: null },
  { t: 3, y: -7 },
];

test.each([
  ["a list of records", JSON.stringify(ROWS)],
  ["an indented list", JSON.stringify(ROWS, null, 2)],
  ["an object around a list", JSON.stringify({ source: "gauge", data: ROWS }, null, 2)],
  ["a list under a comment", `// exported\n${JSON.stringify(ROWS)}`],
  ["columns", '{"t":[1,2,3],"Y":[1.234,null,-7],"unit":"m"}'],
  ["a list of numbers", "[1.234, null, -7]"],
  ["JSON Lines", ROWS.map((row) => JSON.stringify(row)).join("\r\n\r\n")],
  ["Python's NaN and quoted numbers", '[{"y":"1.234","note":"NaN"},{"y":NaN},{"Y":-7}]'],
])("%s gives the same column", async (_, content) => {
  const { y, warnings } = await read(content);
  expect([y, warnings]).toEqual([[1.234, NaN, -7], []]);
});

test.each([
  '{"y":[1,2]}\n{"y":null}\n{"y":[5,null]}',
  '{"y":[[1,2],null,[5,null]]}',
  "[[1,2],null,[5,null]]",
  "[1,2]\nnull\n[5,null]",
])("a vector comes from %s", async (content) => {
  const { values } = await read(content, { names: ["y[0]", "y[1]"] });
  expect(values).toEqual([
    [1, NaN, 5],
    [2, NaN, NaN],
  ]);
});

test("a record without the key is a gap, with a warning", async () => {
  const { y, warnings } = await read('{"y":1}\n{"x":2}\n');
  expect([y, warnings]).toEqual([[1, NaN], [expect.stringContaining("line 2")]]);
});

test.each([
  ['[\n{"y":1},\n{"y":two},\n{"y":3}\n]', /line 3: this is not valid JSON/],
  ['[\n{"y":1}\n{"y":2}\n]', /line 3: this is not valid JSON/],
  ['{"y":1}\n{"y":2', /line 2: this is not valid JSON/],
  ['[{"y":1},{"y":true}]', /record 2: y is "true"/],
  ['[{"y":1},{"y":Infinity}]', /record 2: y is "Infinity"/],
  ['[{"y":1},{"y":[1,2]}]', /record 2: y does not have the shape/],
  ['{"flow":[1,2]}', /no column y \(found flow\)/],
  ["[]", /no rows/],
])("%j is refused, with its place", async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test.each([
  ['{"y":[1,2]}\n{"y":[1,2,3]}', /line 2: y does not have the shape/],
  ['{"y":[1,2]}\n{"y":[1]}', /line 2: y does not have the shape/],
])("a vector of another length is refused: %j", async (content, message) => {
  await expect(read(content, { names: ["y[0]", "y[1]"] })).rejects.toThrow(message);
});
