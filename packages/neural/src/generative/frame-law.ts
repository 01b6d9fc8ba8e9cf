import type { Random } from "@seqbayes/distributions";
import { oneOf } from "@seqbayes/models";
import { bernoulliLogDensity, normalLogDensity } from "../core/log-densities.js";
import { readSequences } from "../core/read-data.js";
import { scalingOf, standardizeAll, type Scaling } from "../core/scaling.js";
import type { Tensor } from "../core/tensor.js";

/** The law of a frame's values, which are independent. */
export type FrameLaw = Scaling & { readonly family: "bernoulli" | "normal" };

/** The law that suits some training sequences. */
export function chooseFrameLaw(caller: string, data: unknown, asked: unknown): FrameLaw {
  const frames = readSequences(`${caller}: data`, data).flat();
  const binary = frames.every((frame) => frame.every(isBit));
  const family = oneOf("family", asked ?? (binary ? "bernoulli" : "normal"), ["bernoulli", "normal"]);
  return { family, ...scalingOf(caller, frames, family === "normal" ? "own" : "none") };
}

/** Checks a user's sequences, and gives them as the networks see them. */
export function readFrames(what: string, data: unknown, law: FrameLaw): Float64Array[][] {
  const refuse = (value: number): string | false =>
    law.family === "bernoulli" && !isBit(value) && "bernoulli values are 0 or 1";
  return standardizeAll(readSequences(what, data, { width: law.centre.length, refuse }), law);
}

/** How many outputs describe a frame: its log-odds, or its means and then its log deviations. */
export function outputCount({ family, centre }: FrameLaw): number {
  return family === "normal" ? 2 * centre.length : centre.length;
}

const LOG_SD_LIMIT = 7;

/** The two halves of a network's output. Deviations are bounded, so that no density is infinite. */
export function normalParts(outputs: Tensor): [mean: Tensor, logSd: Tensor] {
  const [mean, logSd] = outputs.split(2);
  return [mean, logSd.maximum(-LOG_SD_LIMIT).minimum(LOG_SD_LIMIT)];
}

/** Of each value of the frames. */
export function frameLogDensity({ family }: FrameLaw, outputs: Tensor, frames: Tensor): Tensor {
  return family === "normal"
    ? normalLogDensity(frames, ...normalParts(outputs))
    : bernoulliLogDensity(frames, outputs);
}

/** Of a standardised frame. */
export function frameMean({ family, centre }: FrameLaw, outputs: Float64Array): Float64Array {
  return centre.map((_, j) => (family === "normal" ? outputs[j] : 1 / (1 + Math.exp(-outputs[j]))));
}

/** Draws a standardised frame. */
export function drawFrame(law: FrameLaw, outputs: Float64Array, random: Random): Float64Array {
  return frameMean(law, outputs).map((mean, j, { length }) => {
    if (law.family === "bernoulli") return Number(random.uniform() < mean);
    const logSd = Math.min(Math.max(outputs[length + j], -LOG_SD_LIMIT), LOG_SD_LIMIT);
    return mean + Math.exp(logSd) * random.normal();
  });
}

function isBit(value: number): boolean {
  return value === 0 || value === 1 || Number.isNaN(value);
}
