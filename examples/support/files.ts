import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import { autoType, csvParse } from "d3-dsv";

/** The path of a file in the examples folder, such as "data/nile.csv". */
export function examplePath(name: string): string {
  return fileURLToPath(new URL(`../${name}`, import.meta.url));
}

/** The rows of a tidy CSV file, with numbers and dates converted and null for an empty cell. */
export function readRows<Row extends object>(path: string): Row[] {
  return csvParse(readFileSync(path, "utf8"), (row) => autoType<Row, string>(row));
}

/** Writes a file into examples/output, and says so. */
export function writeOutput(name: string, content: string | Uint8Array): void {
  mkdirSync(examplePath("output"), { recursive: true });
  writeFileSync(examplePath(`output/${name}`), content);
  console.log(`wrote ${relative(process.cwd(), examplePath(`output/${name}`))}`);
}
