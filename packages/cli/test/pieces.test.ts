import { expect, test } from "vitest";
import { toCsv } from "../src/write/csv.js";
import { toJson, toJsonPieces } from "../src/write/json.js";

test("a long table comes in pieces that join up", () => {
  const values = Float64Array.from({ length: 100_001 }, (_, row) => row);
  const pieces = toCsv([["n", values]]);
  expect(pieces).toHaveLength(3);
  expect(pieces.join("") === `n\n${values.join("\n")}\n`).toBe(true);
});

test("long JSON comes in pieces that join up, and short JSON whole", () => {
  const short = {
    a: undefined,
    b: [],
    c: {},
    'd"': [[NaN, -Infinity], null],
    e: Infinity,
    f() {},
    g: new Date(0),
  };
  expect(toJsonPieces(short)).toEqual([toJson(short)]);
  const long = { short, states: { x: { mean: Float64Array.from({ length: 20_001 }, (_, row) => 1 / row) } } };
  expect(toJsonPieces(long).length).toBeGreaterThan(2);
  expect(toJsonPieces(long).join("") === toJson(long)).toBe(true);
});
