import { readFileSync } from "node:fs";
import { createStep, type Model } from "@seqbayes/models";

export const example = (name: string) =>
  readFileSync(new URL(`../../../examples/models/${name}.model`, import.meta.url), "utf8");

export const cloud = (...values: number[]) => Float64Array.from(values);

/** A row of data. Whatever is left out is as at a first row with nothing observed. */
export function stepOf(
  model: Model,
  time: number,
  row: { y?: number[]; before?: number[]; input?: number[] } = {},
) {
  const step = createStep(model);
  step.time = time;
  step.observation.set(row.y ?? []);
  step.previousObservation.set(row.before ?? []);
  step.input.set(row.input ?? []);
  return step;
}

/** What a capability writes into an array of this length. */
export function written(length: number, write: (out: Float64Array) => void) {
  const out = new Float64Array(length).fill(12345);
  write(out);
  return out;
}
