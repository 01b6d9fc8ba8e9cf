// A user's module: what cannot travel as plain data.
import { appendFileSync, existsSync, writeFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { normal } from "@seqbayes/distributions";
import { functionModel } from "@seqbayes/models";

export const drift = functionModel({
  params: { rho: { value: 0.8, support: [-1, 1] } },
  states: "x",
  observations: "y",
  initial: () => normal(0, 1),
  transition: (x, { rho }) => normal(rho * Math.sin(x), 0.5),
  observation: (x) => normal(x, 1),
});

export const priors = { rho: normal(0, 1) };

export const highest = (path) => [Math.max(...path)];

let calls = 0;

/** Counts its calls in the file LAB_CALLS. At call LAB_PAUSE_AT it makes the file LAB_PAUSED, and waits for that to go. */
export function watched(path) {
  const { LAB_CALLS, LAB_PAUSE_AT, LAB_PAUSED } = process.env;
  if (LAB_CALLS) appendFileSync(LAB_CALLS, ".");
  if (++calls === Number(LAB_PAUSE_AT)) {
    writeFileSync(LAB_PAUSED, "");
    while (existsSync(LAB_PAUSED)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  }
  return highest(path);
}

/** Ends the thread that calls it. */
export const fatal = (path) => (isMainThread ? highest(path) : process.exit(3));
