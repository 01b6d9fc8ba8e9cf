#!/usr/bin/env node
import { run } from "./run.js";
import { EXIT_BAD_INPUT } from "./errors.js";

// Ctrl-C keeps its default action: a handler would have to wait for the running computation to finish.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    // A reader such as `head` has seen enough.
    if (code === "EPIPE") process.exit();
    if (stream === process.stdout) process.stderr.write(`seqbayes: cannot write the output: ${message}\n`);
    process.exit(EXIT_BAD_INPUT);
  });
}

process.exitCode = await run(process.argv.slice(2), process);
