import type { Random } from "@seqbayes/distributions";
import { DataError, oneOf } from "@seqbayes/models";
import { bernoulliLogDensity, normalLogDensity } from "../core/log-densities.js";
import type { Tensor } from "../core/tensor.js";
import { readSequences } from "./read-sequences.js";

/** The law of a frame's values, which are independent. The networks see (value - center) / scale. */
export type FrameLaw = {
  readonly observation: "bernoulli" | "normal";
  readonly center: Float64Array;
  readonly scale: Float64Array;
};

/** The law that suits some training sequences. */
export function chooseFrameLaw(what: string, sequences: unknown, asked: unknown): FrameLaw {
  const frames = readSequences(what, sequences).flat();
  const binary = frames.every((frame) => frame.every(isBit));
  const observation = oneOf("observation", asked ?? (binary ? "bernoulli" : "normal"), [
    "bernoulli",
    "normal",
  ]);
  const [center, scale] = [frames[0].map(() => 0), frames[0].map(() => 1)];
  for (let j = 0; j < center.length; j++) {
    const column = frames.map((frame) => frame[j]).filter((value) => !Number.isNaN(value));
    if (column.length === 0) throw new DataError(`${what}: column ${j} has no observed value`);
    if (observation === "bernoulli") continue;
    if (column.every((value) => value === column[0])) {
      throw new DataError(
        `${what}: column ${j} is always ${column[0]}, so no normal law fits it; leave it out`,
      );
    }
    center[j] = column.reduce((sum, value) => sum + value) / column.length;
    scale[j] = Math.sqrt(column.reduce((sum, value) => sum + (value - center[j]) ** 2, 0) / column.length);
  }
  return { observation, center, scale };
}

/** Checks a user's sequences, and gives them as the networks see them. */
export function standardize(what: string, sequences: unknown, law: FrameLaw): Float64Array[][] {
  const { observation, center, scale } = law;
  return readSequences(what, sequences, center.length).map((frames, i) =>
    frames.map((frame, t) => {
      const j = observation === "bernoulli" ? frame.findIndex((value) => !isBit(value)) : -1;
      if (j >= 0) throw new DataError(`${what}[${i}]: row ${t}, column ${j} is ${frame[j]}, not 0 or 1`);
      return frame.map((value, k) => (value - center[k]) / scale[k]);
    }),
  );
}

/** A standardised frame in the units of the data. */
export function restoreUnits(frame: Float64Array, { center, scale }: FrameLaw): Float64Array {
  return frame.map((value, j) => center[j] + scale[j] * value);
}

/** How many outputs describe a frame: its log-odds, or its means and then its log deviations. */
export function outputCount({ observation, center }: FrameLaw): number {
  return observation === "normal" ? 2 * center.length : center.length;
}

const LOG_SD_LIMIT = 7;

/** The two halves of a network's output. Deviations are bounded, so that no density is infinite. */
export function normalParts(outputs: Tensor): [mean: Tensor, logSd: Tensor] {
  const [mean, logSd] = outputs.split(2);
  return [mean, logSd.maximum(-LOG_SD_LIMIT).minimum(LOG_SD_LIMIT)];
}

/** Of each value of the frames. */
export function frameLogDensity({ observation }: FrameLaw, outputs: Tensor, frames: Tensor): Tensor {
  return observation === "normal"
    ? normalLogDensity(frames, ...normalParts(outputs))
    : bernoulliLogDensity(frames, outputs);
}

/** Of a standardised frame. */
export function frameMean({ observation, center }: FrameLaw, outputs: Float64Array): Float64Array {
  return center.map((_, j) => (observation === "normal" ? outputs[j] : 1 / (1 + Math.exp(-outputs[j]))));
}

/** Draws a standardised frame. */
export function drawFrame(law: FrameLaw, outputs: Float64Array, random: Random): Float64Array {
  return frameMean(law, outputs).map((mean, j, { length }) => {
    if (law.observation === "bernoulli") return Number(random.uniform() < mean);
    const logSd = Math.min(Math.max(outputs[length + j], -LOG_SD_LIMIT), LOG_SD_LIMIT);
    return mean + Math.exp(logSd) * random.normal();
  });
}

function isBit(value: number): boolean {
  return value === 0 || value === 1 || Number.isNaN(value);
}
