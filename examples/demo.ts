// Runs the built `seqbayes` command on two real series, and writes its reports to examples/output.
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { examplePath } from "./support/files.js";

function seqbayes(story: string, commandLine: string): void {
  console.log(`\n${story}\n$ seqbayes ${commandLine}\n`);
  const args = [examplePath("../packages/cli/dist/bin.js"), ...commandLine.split(" ")];
  const { status } = spawnSync(process.execPath, args, { cwd: examplePath(".."), stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

mkdirSync(examplePath("output"), { recursive: true });

seqbayes(
  "A century of the Nile's flow: how much does its level drift, and how much is noise? The fit is exact.",
  "fit examples/models/nile.model examples/data/nile.csv --set q=100 --set r=100 --report examples/output/nile.html",
);
seqbayes(
  "Twenty years of S&P 500 returns: how does volatility move? No exact answer exists, so this takes particles, and some seconds.",
  "fit examples/models/volatility.model examples/data/sp500.csv --set mu=0.5 --set rho=0.8 --set sigma=0.5 --seed 1 --save examples/output/sp500.json",
);
seqbayes(
  "And under the fitted model, how volatile was each day?",
  "smooth examples/output/sp500.json examples/data/sp500.csv --particles 2000 --seed 1 --report examples/output/sp500.html",
);

console.log("\nOpen examples/output/nile.html and examples/output/sp500.html in a browser.");
