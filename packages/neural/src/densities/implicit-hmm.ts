import { fitHiddenMarkov } from "@seqbayes/learning";
import type { RandomOptions, RunOptions, Snapshot } from "@seqbayes/models";
import { checkOptionNames, DataError, wholeNumber } from "@seqbayes/models";
import type { SequenceData, Trained } from "../core/api.js";
import { isComplete, readSequences } from "../core/read-data.js";
import { drawRows, IMPLICIT_OPTIONS, loadImplicit, scoreRows, trainImplicit } from "./implicit.js";
import type { CodeFit, ImplicitModel, ImplicitOptions } from "./implicit.js";

/** The options of {@link trainImplicitHmm}. */
export interface ImplicitHmmOptions extends Omit<ImplicitOptions, "validation"> {
  /** How many hidden states. */
  readonly states: number;
  /** Held-out sequences. The autoencoder that does best on their complete frames is kept. */
  readonly validation?: SequenceData;
}

/** The law of a sequence of frames, each decoded from a draw of a Gaussian hidden Markov model. */
export interface ImplicitHmm extends ImplicitModel {
  /** A density on the decoder's surface: it compares only models with the same code size. */
  logLikelihood(data: SequenceData): number;
  /** A new sequence, with the hidden state of each frame. */
  simulate(options: RandomOptions & RunOptions & { readonly steps: number }): {
    frames: Float64Array[];
    states: Float64Array;
    seed?: number;
  };
}

/**
 * Implicit maximum likelihood for sequences: trains an autoencoder on single frames, and then fits a hidden Markov
 * model to the sequence of codes. A frame with any missing value is a gap. For sound, see `toWindowedFrames`.
 * Subakan, "Generative Modeling of Sequential Data", 2018, equation 4.10, with dense layers for its convolutions.
 *
 * @example
 * ```ts
 * import { trainImplicitHmm } from "@seqbayes/neural";
 *
 * const frames = [[0, 0.1], [0.2, 0.2], [0.1, 0.3], [3, 3.2], [3.3, 3.1], [2.9, 2.8]];
 * const model = trainImplicitHmm(frames, { codeSize: 1, states: 2, iterations: 50, seed: 1 });
 * model.simulate({ steps: 10, seed: 1 }).frames;
 * ```
 */
export function trainImplicitHmm(
  data: SequenceData,
  options: ImplicitHmmOptions,
): Trained<ImplicitHmm> & { readonly codeFit: CodeFit } {
  const caller = "trainImplicitHmm";
  const states = wholeNumber("states", options?.states);
  checkOptionNames(caller, options, [...IMPLICIT_OPTIONS, "states"]);
  const sequences = readFrames(`${caller}: data`, data);
  const validation =
    options.validation &&
    readFrames(`${caller}: validation`, options.validation, sequences[0][0].length).flat().filter(isComplete);
  const { model, ...reports } = trainImplicit(
    { caller, method: "iml-hmm", fitCodes: (codes, given) => fitHiddenMarkov(codes, { ...given, states }) },
    sequences,
    { ...options, validation, covariance: options.covariance ?? "diagonal" },
  );
  return { ...asHmm(model), ...reports };
}

/** Opens a saved implicit hidden Markov model, given as the object or as its JSON text. */
export function loadImplicitHmm(saved: Snapshot | string): ImplicitHmm {
  return asHmm(loadImplicit("iml-hmm", saved));
}

function readFrames(what: string, data: SequenceData, width?: number): Float64Array[][] {
  const sequences = readSequences(what, data, { width });
  if (!sequences.flat().some(isComplete)) throw new DataError(`${what} has no complete frame`);
  return sequences;
}

function asHmm(model: ImplicitModel): ImplicitHmm {
  return {
    ...model,
    logLikelihood: (data) =>
      readSequences("logLikelihood: data", data, { width: model.size }).reduce(
        (sum, rows) => sum + scoreRows(model, rows),
        0,
      ),
    simulate: (options) => drawRows(model, options),
  };
}
