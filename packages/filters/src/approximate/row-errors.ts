import { NotPositiveDefiniteError } from "@seqbayes/linalg";
import { NumericalError, type Step } from "@seqbayes/models";

/** What to throw for an error met at a row: a failed factorisation gains the method and the row. */
export function atRow(cause: unknown, method: string, { time }: Step): unknown {
  if (!(cause instanceof NotPositiveDefiniteError)) return cause;
  return new NumericalError(`${method}: at row ${time}, ${cause.message}`, { cause });
}
