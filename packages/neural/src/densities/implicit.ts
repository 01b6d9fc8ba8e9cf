import { forwardFilter } from "@seqbayes/filters";
import type { BaumWelchOptions, FitResult } from "@seqbayes/learning";
import type { HiddenMarkovModel, RandomOptions, RunOptions, Snapshot } from "@seqbayes/models";
import { checkOptionNames, loadModel, oneOf, saveModel, simulate } from "@seqbayes/models";
import type { TrainingReport, Weights } from "../core/api.js";
import { isComplete, readRows } from "../core/read-data.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import { readTrainingOptions } from "../core/training-options.js";
import { autoencoderProblem, createAutoencoder, designAutoencoder } from "./autoencoder.js";
import type { Autoencoder, AutoencoderDesign, AutoencoderOptions } from "./autoencoder.js";
import { DENSITY_OPTIONS, trainOnRows } from "./train-rows.js";

/** By default the autoencoder takes 1000 steps at a rate of 0.003. Its loss is a row's squared error, standardised. */
export interface ImplicitOptions extends AutoencoderOptions {
  /** Of the codes' Gaussians. By default "full" in a mixture, and "diagonal" in a hidden Markov model. */
  readonly covariance?: "full" | "diagonal";
  /** For EM on the codes. By default 200 iterations, a tolerance of 1e-5 and 2 restarts. */
  readonly codeFit?: Pick<BaumWelchOptions, "iterations" | "tolerance" | "restarts" | "varianceFloor">;
}

/** How EM on the codes went. */
export type CodeFit = Pick<FitResult, "logLikelihood" | "stopReason" | "iterations" | "warnings">;

/** An autoencoder with a law for its codes. */
export interface ImplicitModel extends Autoencoder {
  readonly method: "iml" | "iml-hmm";
  /** The law of the codes, which every filter and smoother takes. A mixture is a chain with one state. */
  readonly codeModel: HiddenMarkovModel;
  /** Plain JSON for `loadImplicitMixture` or `loadImplicitHmm`. */
  save(): Snapshot;
}

export const IMPLICIT_OPTIONS = [
  ...DENSITY_OPTIONS,
  "codeSize",
  "encoder",
  "output",
  "covariance",
  "codeFit",
];

type CodeFitter = (
  codes: { sequences: Float64Array[][] },
  options: BaumWelchOptions & RunOptions & Pick<ImplicitOptions, "covariance">,
) => FitResult<HiddenMarkovModel>;

/** The two stages: an autoencoder for the complete rows, and then a law for their codes. */
export function trainImplicit(
  { caller, method, fitCodes }: { caller: string; method: ImplicitModel["method"]; fitCodes: CodeFitter },
  sequences: readonly (readonly Float64Array[])[],
  options: ImplicitOptions,
): { model: ImplicitModel; training: TrainingReport; codeFit: CodeFit } {
  const settings = readTrainingOptions(options, { learningRate: 0.003 });
  checkOptionNames("codeFit", options.codeFit ?? {}, [
    "iterations",
    "tolerance",
    "restarts",
    "varianceFloor",
  ]);
  const covariance = options.covariance && oneOf("covariance", options.covariance, ["full", "diagonal"]);
  const rows = sequences.flat().filter(isComplete);
  const held =
    options.validation && readRows(`${caller}: validation`, options.validation, { width: rows[0].length });
  const design = designAutoencoder(caller, rows, options);
  const { weights, report } = trainOnRows(
    caller,
    autoencoderProblem(design),
    { rows, held },
    options,
    settings,
  );

  const autoencoder = createAutoencoder(design, weights);
  const { random, onProgress, signal } = settings;
  const { model, logLikelihood, stopReason, iterations, warnings } = fitCodes(
    { sequences: sequences.map((sequence) => encodeAll(autoencoder, sequence)) },
    {
      iterations: 200,
      tolerance: 1e-5,
      restarts: 2,
      ...options.codeFit,
      covariance,
      random,
      onProgress,
      signal,
    },
  );
  return {
    model: assemble(method, design, weights, model),
    training: report,
    codeFit: { logLikelihood, stopReason, iterations, warnings },
  };
}

export function loadImplicit(method: ImplicitModel["method"], saved: Snapshot | string): ImplicitModel {
  const { design, weights } = openWeights(method, saved);
  const autoencoder = design.autoencoder as AutoencoderDesign;
  checkWeights(weights, autoencoderProblem(autoencoder));
  return assemble(method, autoencoder, weights, loadModel(design.codeModel as string) as HiddenMarkovModel);
}

/** The log density of the codes, less the decoder's stretch at each. A row with a missing value is a gap. */
export function scoreRows(model: ImplicitModel, rows: readonly Float64Array[]): number {
  const codes = encodeAll(model, rows);
  const { logLikelihood } = forwardFilter(model.codeModel, codes);
  return codes.filter(isComplete).reduce((total, code) => total - model.logStretch(code), logLikelihood);
}

/** Decodes one simulated path of codes. */
export function drawRows(
  model: ImplicitModel,
  options: RandomOptions & RunOptions & { steps: number },
): { frames: Float64Array[]; states: Float64Array; seed?: number } {
  const { states, observations, seed } = simulate(model.codeModel, options);
  const columns = model.codeModel.observations.map(({ name }) => observations[name]);
  const frames = Array.from(columns[0], (_, time) => model.decode(columns.map((column) => column[time])));
  return { frames, states: states.state, ...(seed !== undefined && { seed }) };
}

function encodeAll({ encode, codeSize }: Autoencoder, rows: readonly Float64Array[]): Float64Array[] {
  return rows.map((row) => (isComplete(row) ? encode(row) : new Float64Array(codeSize).fill(NaN)));
}

function assemble(
  method: ImplicitModel["method"],
  autoencoder: AutoencoderDesign,
  weights: Weights,
  codeModel: HiddenMarkovModel,
): ImplicitModel {
  return {
    ...createAutoencoder(autoencoder, weights),
    method,
    codeModel,
    save: () =>
      saveWeights(method, { autoencoder, codeModel: JSON.stringify(saveModel(codeModel)) }, weights),
  };
}
