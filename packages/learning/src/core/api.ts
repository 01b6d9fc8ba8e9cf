import type {
  MethodEntry,
  Model,
  Outcome,
  Params,
  RunOptions,
  Sequences,
  StopReason,
} from "@seqbayes/models";

/** The options that every way of fitting has. */
export interface CommonFitOptions extends RunOptions {
  /** The most iterations to run. Each method has its own default. */
  readonly iterations?: number;
  /** What to hold at its starting value: whole parameters (`rho`) or entries (`P[0][1]`). Default: nothing. */
  readonly fixed?: readonly string[];
}

/** One iteration of a fit. */
export interface FitIterate {
  readonly iteration: number;
  readonly params: Params;
  /** Where the method computes it on the way. */
  readonly logLikelihood?: number;
}

/** The result of every way of fitting. `logLikelihood` and `params` are those of `model`. */
export interface FitResult<Fitted extends Model = Model> extends Outcome {
  /** The model at the fitted parameters. */
  readonly model: Fitted;
  readonly stopReason: StopReason;
  readonly iterations: number;
  readonly trace: readonly FitIterate[];
  /** In the shapes of `params`, where the method gives them. A warning explains each NaN; a fixed entry has 0. */
  readonly standardErrors?: Params;
  /** How many numbers were free to vary. */
  readonly freeParameters: number;
  /** Akaike's information criterion. */
  readonly aic: number;
  /** Schwarz's information criterion. */
  readonly bic: number;
}

/** A row of the table behind `fit`. */
export interface FitMethod<Options = object> extends MethodEntry<Options & CommonFitOptions> {
  run(model: Model, data: Sequences, options: Options & CommonFitOptions): FitResult;
}
