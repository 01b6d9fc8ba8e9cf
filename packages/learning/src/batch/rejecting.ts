import { ModelError, NumericalError, ParameterError } from "@seqbayes/models";

/** The result of a computation at trial parameters, or undefined where the model cannot work with them. */
export function unlessRejected<Result>(compute: () => Result): Result | undefined {
  try {
    return compute();
  } catch (error) {
    if ([ModelError, NumericalError, ParameterError].some((kind) => error instanceof kind)) return undefined;
    throw error;
  }
}
