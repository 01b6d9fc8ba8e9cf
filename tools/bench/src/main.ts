// Runs the benchmarks named on the command line, or all of them.
import { cpus } from "node:os";
import { bootstrapMemory, bootstrapSpeed } from "./bootstrap.js";

const BENCHMARKS: Record<string, () => void | Promise<void>> = {
  bootstrap: bootstrapSpeed,
  "bootstrap-memory": bootstrapMemory,
};

const named = process.argv.slice(2);
const unknown = named.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown !== undefined) {
  console.error(`There is no benchmark ${unknown}; choose from ${Object.keys(BENCHMARKS).join(", ")}`);
  process.exit(2);
}

console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
for (const name of named.length > 0 ? named : Object.keys(BENCHMARKS)) {
  console.log(`\n${name}`);
  await BENCHMARKS[name]();
}
