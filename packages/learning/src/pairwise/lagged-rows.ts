import type { Series } from "@seqbayes/models";
import type { ChainPosterior } from "@seqbayes/smoothers";

/** Every row but the first of each sequence, with the data centred and scaled. NaN is missing. */
export interface LaggedRows {
  readonly centre: number;
  readonly spread: number;
  readonly lags: Float64Array;
  readonly values: Float64Array;
}

/** Lays sequences of numbers end to end. */
export function laggedRows(sequences: readonly Series[], centre: number, spread: number): LaggedRows {
  const column = (start: number, end?: number): Float64Array =>
    joined(sequences.map(({ observations }) => observations.subarray(start, end))).map(
      (value) => (value - centre) / spread,
    );
  return { centre, spread, lags: column(0, -1), values: column(1) };
}

/** The probability of each move into each of the {@link LaggedRows}: rows × states × states. */
export function moveWeights(posteriors: readonly ChainPosterior[], size: number): Float64Array {
  return joined(posteriors.flatMap(({ pairMarginals }) => pairMarginals?.subarray(size * size) ?? []));
}

function joined(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  parts.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}
