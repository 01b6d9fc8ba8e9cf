/** The base of every error that seqbayes raises about its input. Anything else is a fault of ours. */
export class SeqbayesError extends Error {
  override name = "SeqbayesError";
}

/** The model is malformed, or gave an impossible value such as a negative standard deviation. */
export class ModelError extends SeqbayesError {
  override name = "ModelError";
}

/** A parameter is unknown, has the wrong shape, or lies outside its support. */
export class ParameterError extends SeqbayesError {
  override name = "ParameterError";
}

/** The data do not fit the model: a missing column, a wrong length, a string, an infinite value. */
export class DataError extends SeqbayesError {
  override name = "DataError";
}

/** An option is unknown or has an unusable value. */
export class OptionError extends SeqbayesError {
  override name = "OptionError";
}

/** The method needs something that the model does not offer. */
export class CapabilityError extends SeqbayesError {
  override name = "CapabilityError";
}

/** A snapshot is damaged, or belongs to another model, method or release. */
export class SnapshotError extends SeqbayesError {
  override name = "SnapshotError";
}

/** The computation cannot go on with these numbers, as when a covariance is not positive definite. */
export class NumericalError extends SeqbayesError {
  override name = "NumericalError";
}

/** Whether an error says that a model fails at some parameter values, and not that the call is wrong. Laws throw RangeError. */
export function isModelFailure(error: unknown): error is Error {
  return [ModelError, NumericalError, ParameterError, RangeError].some((kind) => error instanceof kind);
}
