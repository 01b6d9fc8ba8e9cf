import { readFileSync } from "node:fs";

/** The columns of one of the series in examples/data, with NaN for a gap or a date. */
export function exampleData(name: "co2" | "gdp" | "nile" | "sp500"): Record<string, number[]> {
  const text = readFileSync(new URL(`../../../examples/data/${name}.csv`, import.meta.url), "utf8");
  const [header, ...rows] = text
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return Object.fromEntries(
    header.map((column, k) => [column, rows.map((row) => (row[k] ? Number(row[k]) : NaN))]),
  );
}
