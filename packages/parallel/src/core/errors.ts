import {
  CapabilityError,
  DataError,
  ModelError,
  NumericalError,
  OptionError,
  ParameterError,
  SeqbayesError,
  SnapshotError,
} from "@seqbayes/models";

/** An error as plain data. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly stack?: string;
}

/** What a worker says of a job. */
export type Reply = { readonly output: string } | { readonly failure: Failure };

type ErrorClass = new (message: string) => Error;

/** The classes that survive a journey, each before its base. */
const errorClasses = (): Record<string, ErrorClass> => ({
  CapabilityError,
  DataError,
  ModelError,
  NumericalError,
  OptionError,
  ParameterError,
  SnapshotError,
  SeqbayesError,
  RangeError,
  TypeError,
});

export function toFailure(error: unknown): Failure {
  if (!(error instanceof Error)) return { name: "Error", message: String(error) };
  const [name] = Object.entries(errorClasses()).find(([, Class]) => error instanceof Class) ?? ["Error"];
  return { name, message: error.message, stack: error.stack };
}

export function toError({ name, message, stack }: Failure): Error {
  const [, Class] = Object.entries(errorClasses()).find(([known]) => known === name) ?? [name, Error];
  return Object.assign(new Class(message), stack === undefined ? {} : { stack });
}

/** The output of a job, or the error that it threw. */
export function outputOf(reply: Reply): string {
  if ("failure" in reply) throw toError(reply.failure);
  return reply.output;
}

/** Runs `action`, and puts a place such as "series 3" before any complaint about its input. */
export function naming<Value>(place: string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    if (error instanceof SeqbayesError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}

export const closedError = (): Error => new OptionError("the executor has been closed");
