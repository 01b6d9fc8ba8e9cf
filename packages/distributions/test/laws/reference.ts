import { readFileSync } from "node:fs";
import * as distributions from "@seqbayes/distributions";
import { expectFrequencies } from "seqbayes-testing";
import { expect } from "vitest";

export const reference = JSON.parse(
  readFileSync(new URL("fixtures/reference.json", import.meta.url), "utf8"),
  (_, value) => (/^(-?Infinity|NaN)$/.test(value) && typeof value === "string" ? Number(value) : value),
);

export const make = (name, args) => distributions[name](...args);

export const titled = (cases) => cases.map((row) => [`${row.name}(${row.args.join(", ")})`, row]);

/** Relative to the expected value however small it is, which is what a tail probability needs. */
export function expectRelative(actual, expected, tolerance) {
  if (!Number.isFinite(expected)) return expect(actual).toBe(expected);
  expect(Math.abs(actual - expected), `${actual} against ${expected}`).toBeLessThanOrEqual(
    tolerance * Math.abs(expected),
  );
}

/** A chi-square test of draws in the cells between rising `edges`, each closed above. */
export function expectCells(draws, edges, cdf) {
  const counts = new Array(edges.length + 1).fill(0);
  for (let i = 0; i < draws.length; i++) {
    let cell = 0;
    while (cell < edges.length && !(draws[i] <= edges[cell])) cell++;
    counts[cell]++;
  }
  const levels = [0, ...edges.map(cdf), 1];
  expectFrequencies(
    counts,
    counts.map((_, cell) => levels[cell + 1] - levels[cell]),
  );
}
