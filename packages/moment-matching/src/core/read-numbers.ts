import { DataError, type SeqbayesError, showValue } from "@seqbayes/models";

type Refusal = new (message: string) => SeqbayesError;

/** What the entries of a list must be. */
const KINDS = {
  finite: (value: number) => Number.isFinite(value),
  positive: (value: number) => value > 0 && value < Infinity,
  "non-negative": (value: number) => value >= 0 && value < Infinity,
};

/** Whether a value is a plain or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

/** Copies a list of numbers, and names the first entry that is not of the right kind. */
export function readNumbers(
  name: string,
  values: unknown,
  kind: keyof typeof KINDS,
  length?: number,
  Refused: Refusal = DataError,
): Float64Array {
  if (!isList(values) || values.length === 0 || values.length !== (length ?? values.length)) {
    throw new Refused(
      `${name} must be a list of ${length ?? "one or more"} numbers, but is ${showValue(values)}`,
    );
  }
  const copy = new Float64Array(values.length);
  for (let i = 0; i < copy.length; i++) {
    const value = values[i];
    if (typeof value !== "number" || !KINDS[kind](value)) {
      throw new Refused(`${name}: entry ${i} must be a ${kind} number, but is ${showValue(value)}`);
    }
    copy[i] = value;
  }
  return copy;
}

/** Copies probabilities, which must sum to 1 up to the rounding of a printed table. */
export function readProbabilities(
  name: string,
  values: unknown,
  length?: number,
  Refused: Refusal = DataError,
): Float64Array {
  const copy = readNumbers(name, values, "non-negative", length, Refused);
  const total = sumOf(copy);
  if (Math.abs(total - 1) > 1e-6) throw new Refused(`${name} must sum to 1, but sum to ${total}`);
  return copy.map((value) => value / total);
}

export function sumOf(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}
