import { SeqbayesError } from "@seqbayes/models";
import fc from "fast-check";
import { expect, test } from "vitest";
import { damaged } from "../damage.js";
import { read } from "./read.js";

const SAMPLES = [
  'Flows\n\ndate,note,y\n2024-01-01,"a, b",1.5\n2024-01-02,,\n2024-01-03,c,"1,234.5"\n',
  "year;quarter;y\r\n1990;4;1,5\r\n1991;1;NA\r\n1991;2;1.234,5\r\n",
  "y\n1\n\n3\n",
  '[\n{"date":"1 Jan 2024","y":1},\n{"date":"2 Jan 2024","y":null}\n]',
  '{"t":[1,2],"y":[1,2]}\n{"t":3,"y":3}\n',
];

test("a damaged file gives finite numbers or a message that names it, however its bytes arrive", async () => {
  const outcome = (bytes: Uint8Array, pieceSize: number) =>
    read(bytes, {}, pieceSize).then(
      ({ y }) => {
        expect(y.some((value) => Math.abs(value) === Infinity)).toBe(false);
        return y;
      },
      (error) => {
        expect(error).toBeInstanceOf(SeqbayesError);
        expect(error.message).toContain("data.csv");
        return "refused";
      },
    );
  const property = fc.asyncProperty(
    damaged(SAMPLES),
    fc.integer({ min: 1, max: 9 }),
    async (bytes, pieceSize) => {
      expect(await outcome(bytes, pieceSize)).toEqual(await outcome(bytes, Infinity));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 800 });
});

test("a word put into a cell of numbers is never read as a number or a gap", async () => {
  const word = fc.stringMatching(/^[f-mo-z]{1,4}$/);
  const property = fc.asyncProperty(
    word,
    fc.nat(4),
    fc.nat(2),
    fc.constantFrom(",", ";", "\t"),
    async (stray, at, row, delimiter) => {
      const cells = ["12.5", "13.5", "14.5"].map((cell, k) =>
        k === row ? cell.slice(0, at) + stray + cell.slice(at) : cell,
      );
      const text = ["y", ...cells].map((cell, k) => `${k || "t"}${delimiter}${cell}\n`).join("");
      await expect(read(text)).rejects.toThrow(`line ${row + 2}: y is`);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
