import { createRandom, type Random } from "@seqbayes/distributions";
import { OptionError } from "./errors.js";
import { showValue, suggestName } from "./wording.js";

/** Where a method's randomness comes from. With neither, a seed is drawn and reported in the result. */
export interface RandomOptions {
  /** A whole number from 0 to 2^53 - 1. */
  readonly seed?: number;
  /** A stream to draw from, and so to advance, in place of a seed. */
  readonly random?: Random;
}

/** How far a long call has come. */
export interface Progress {
  /** What is being counted, such as "filtering". */
  readonly stage: string;
  readonly done: number;
  readonly total: number;
}

/** Watching and stopping a long call. */
export interface RunOptions {
  /** Called now and then, and at the end of each stage. */
  readonly onProgress?: (progress: Progress) => void;
  /** Once it is aborted, the call throws its reason. */
  readonly signal?: AbortSignal;
}

/** The stream that the options ask for, with its seed unless the caller brought the stream. */
export function resolveRandom({ seed, random }: RandomOptions): { random: Random; seed: number | undefined } {
  if (random !== undefined) {
    if (seed !== undefined) throw new OptionError("give either seed or random, not both");
    return { random, seed };
  }
  const chosen = wholeNumber("seed", seed ?? crypto.getRandomValues(new Uint32Array(1))[0], 0);
  return { random: createRandom(chosen), seed: chosen };
}

/** A function to call with the count of finished units: it honours the signal and reports each percent. */
export function trackProgress(options: RunOptions, stage: string, total: number): (done: number) => void {
  const { onProgress, signal } = options;
  let due = 0;
  signal?.throwIfAborted();
  return (done) => {
    if (onProgress !== undefined && (done >= due || done === total)) {
      due = done + total / 100;
      onProgress({ stage, done, total });
    }
    signal?.throwIfAborted();
  };
}

/** Checks an option that counts something. `most` is the limit of a count that takes memory, and is rounded down. */
export function wholeNumber(name: string, value: unknown, least = 1, most = Infinity): number {
  if (typeof value !== "number" || !Number.isSafeInteger(value) || value < least)
    throw new OptionError(`${name} must be a whole number of at least ${least}, but is ${showValue(value)}`);
  if (value > most)
    throw new OptionError(`${name} is ${value}, above its limit here; use at most ${Math.floor(most)}`);
  return value;
}

/** Checks an option that is on or off. */
export function trueOrFalse(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw new OptionError(`${name} must be true or false, but is ${showValue(value)}`);
}

/** Checks an option that lies in a closed interval. */
export function numberBetween(name: string, value: unknown, low: number, high: number): number {
  if (typeof value === "number" && value >= low && value <= high) return value;
  throw new OptionError(`${name} must be a number from ${low} to ${high}, but is ${showValue(value)}`);
}

/** Checks an option that is finite and above zero. */
export function positiveNumber(name: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && value < Infinity) return value;
  throw new OptionError(`${name} must be a positive number, but is ${showValue(value)}`);
}

/** Checks an option that names one of a few choices. */
export function oneOf<Choice extends string>(
  name: string,
  value: unknown,
  choices: readonly Choice[],
): Choice {
  const found = choices.find((choice) => choice === value);
  if (found !== undefined) return found;
  throw new OptionError(`${name} cannot be ${String(value)}; ${suggestName(String(value), choices)}`);
}

/** Refuses an option that is not among `known`, so that a slip in a name is never ignored. */
export function checkOptionNames(caller: string, options: object, known: readonly string[]): void {
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(name)) {
      throw new OptionError(`${caller} has no option ${name}; ${suggestName(name, known)}`);
    }
  }
}
