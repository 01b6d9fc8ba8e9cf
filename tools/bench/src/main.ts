// Runs the benchmarks named on the command line, or all of them.
import { execFileSync } from "node:child_process";
import { cpus } from "node:os";
import { bootstrapMemory, bootstrapModels, bootstrapSpeed, bootstrapVariants } from "./bootstrap.js";
import { fitSpeed, hiddenMarkovSpeed, kalmanSpeed } from "./exact.js";
import { fitStarts } from "./fit-starts.js";
import { bundleSizes, firstResult, growth } from "./footprint.js";
import { mixtureMemory, mixtureSpeed } from "./mixtures.js";
import { clusterOverhead, threadSpeedUp } from "./parallel.js";
import { backwardSpeed, conditionalSpeed, parisSpeed, posteriorSpeed } from "./paths.js";
import { smootherEfficiency, smootherScaling } from "./smoothers.js";
import { topicMemory, topicSpeed } from "./topics.js";

const BENCHMARKS: Record<string, () => void | Promise<void>> = {
  bootstrap: bootstrapSpeed,
  "bootstrap-variants": bootstrapVariants,
  "bootstrap-models": bootstrapModels,
  "bootstrap-memory": bootstrapMemory,
  conditional: conditionalSpeed,
  backward: backwardSpeed,
  paris: parisSpeed,
  pmmh: posteriorSpeed,
  kalman: kalmanSpeed,
  hmm: hiddenMarkovSpeed,
  fit: fitSpeed,
  "fit-starts": fitStarts,
  "smoother-scaling": smootherScaling,
  "smoother-efficiency": smootherEfficiency,
  topics: topicSpeed,
  "topics-memory": topicMemory,
  mixtures: mixtureSpeed,
  "mixtures-memory": mixtureMemory,
  threads: threadSpeedUp,
  cluster: clusterOverhead,
  "first-result": firstResult,
  bundles: bundleSizes,
  growth,
};

const named = process.argv.slice(2);
const unknown = named.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown !== undefined) {
  console.error(`There is no benchmark ${unknown}; choose from ${Object.keys(BENCHMARKS).join(", ")}`);
  process.exit(2);
}

if (named.length === 1) await BENCHMARKS[named[0]]();
else {
  console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
  for (const name of named.length > 0 ? named : Object.keys(BENCHMARKS)) {
    console.log(`\n${name}`);
    // A process each, so that what the engine learned from one benchmark does not shape the next.
    execFileSync(process.execPath, [...process.execArgv, process.argv[1], name], { stdio: "inherit" });
  }
}
