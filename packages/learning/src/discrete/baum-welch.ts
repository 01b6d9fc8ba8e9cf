import type { Model, ModelOffering, Params, Sequences, Series } from "@seqbayes/models";
import {
  checkOptionNames,
  isModelFailure,
  need,
  NumericalError,
  positiveNumber,
  readSequences,
  resolveRandom,
  wholeNumber,
} from "@seqbayes/models";
import { fitResult } from "../core/fit-result.js";
import type { FitResult } from "../core/index.js";
import { type FitStages, numberedDraws, runStages } from "../core/stages.js";
import { BAUM_WELCH_OPTIONS, type BaumWelchOptions, type FiniteModel } from "./api.js";
import { type Climb, climb } from "./climb.js";
import { diagnose } from "./diagnose.js";
import { type Expectation, expectation } from "./expectation.js";
import { defineProblem } from "./problem.js";
import { drawStart } from "./starts.js";

/**
 * Fits a model with finitely many states by EM, from its current parameters, to one sequence or several. The
 * M-step is in closed form for the ready-made hidden Markov models, and a numerical search for equations and
 * custom emissions. Zeros in tables of probabilities stay zero.
 *
 * Baum, Petrie, Soules and Weiss, "A maximization technique occurring in the statistical analysis of
 * probabilistic functions of Markov chains", 1970.
 *
 * @throws NumericalError when no start can explain the data.
 * @example
 * ```ts
 * import { baumWelch } from "@seqbayes/learning";
 * import { poissonHmm } from "@seqbayes/models";
 *
 * const sequences = [[0, 1, 0, 9, 12], [11, 8, NaN, 1, 2, 0]];
 * const { params, stopReason } = baumWelch(poissonHmm({ rate: [1, 5] }), { sequences }, { priors: { transition: 2 } });
 * ```
 */
export function baumWelch<Fitted extends ModelOffering<"finite">>(
  model: Fitted,
  data: Sequences,
  options: BaumWelchOptions = {},
): FitResult<Fitted> {
  checkOptionNames("baumWelch", options, [...BAUM_WELCH_OPTIONS, "onProgress", "signal"]);
  need(model, "finite", "em-hmm");
  return runBaumWelch(model, readSequences(model, data), options, "model");
}

/** {@link baumWelch} on checked data, with the first start taken from the model or from clusters of the data. */
export function runBaumWelch<Fitted extends Model>(
  model: Fitted,
  sequences: readonly Series[],
  options: BaumWelchOptions,
  firstStart: "model" | "data",
): FitResult<Fitted> {
  return runStages(baumWelchStages(model, sequences, options, firstStart), options);
}

/** A {@link Climb} as plain data. */
interface End extends Omit<Climb, "end">, Pick<Expectation, "objective"> {
  readonly params: Params;
}

/** The stages of {@link runBaumWelch}. A start that cannot explain the data ends in null. */
export function baumWelchStages<Fitted extends Model>(
  model: Fitted,
  sequences: readonly Series[],
  options: BaumWelchOptions,
  firstStart: "model" | "data",
): FitStages<Fitted, End | null> {
  const iterations = wholeNumber("iterations", options.iterations ?? 1000, 0);
  const tolerance = positiveNumber("tolerance", options.tolerance ?? 1e-9);
  const starts = 1 + wholeNumber("restarts", options.restarts ?? (firstStart === "data" ? 4 : 0), 0);
  const problem = defineProblem(model as Model as FiniteModel, sequences, options);
  const { random, seed } = resolveRandom(options);
  const first = expectation(
    problem,
    firstStart === "model" ? problem.model : drawStart(problem, random, true),
  );
  const drawn = numberedDraws(() => unlessFailing(() => drawStart(problem, random, false)));
  const restart = (from: FiniteModel | undefined): Expectation | undefined =>
    from && unlessFailing(() => expectation(problem, from));

  const climbFrom = (index: number, report: (done: number) => void = () => undefined): End | null => {
    const start = index === 0 ? first : restart(drawn(index - 1));
    if (start === undefined || start.logLikelihood === -Infinity) return null;
    const { end, ...way } = climb(problem, start, { iterations, tolerance }, report);
    return { ...way, params: end.model.params, objective: end.objective };
  };
  const combine = (ends: readonly (End | null)[]): FitResult<Fitted> => {
    const reached = ends.filter((end) => end !== null);
    if (reached.length === 0) throw impossibleStart(first);
    const best = reached.reduce((kept, end) =>
      isBetter(end, kept, tolerance * problem.observedRows) ? end : kept,
    );
    const end =
      best.params === first.model.params
        ? first
        : expectation(problem, problem.model.withParams(best.params));
    return fitResult(sequences, {
      method: "em-hmm",
      model: end.model as Model as Fitted,
      logLikelihood: end.logLikelihood,
      stopReason: best.stopReason,
      iterations: best.trace.length - 1,
      trace: best.trace,
      freeParameters: problem.freeParameters,
      warnings: diagnose(problem, { ...best, end }, options),
      ...((starts > 1 || firstStart === "data") && { seed }),
    });
  };
  return { starts, iterations, climb: climbFrom, combine };
}

/** Undefined when the model fails at the parameters drawn. */
function unlessFailing<Value>(make: () => Value): Value | undefined {
  try {
    return make();
  } catch (error) {
    if (isModelFailure(error)) return undefined;
    throw error;
  }
}

/** A collapsed variance can buy any likelihood, so it never beats a proper fit. Near ties go to the earlier start. */
function isBetter(result: End, best: End, negligible: number): boolean {
  const [proper, bestProper] = [result, best].map(({ floored }) => floored.length === 0);
  return proper === bestProper ? result.objective > best.objective + 10 * negligible : proper;
}

function impossibleStart({ posteriors }: Expectation): NumericalError {
  const index = posteriors.findIndex(({ impossibleAt }) => impossibleAt !== undefined);
  const place = `row ${posteriors[index].impossibleAt}${posteriors.length > 1 ? ` of sequence ${index}` : ""}`;
  return new NumericalError(
    `em-hmm cannot start: all weights were zero at ${place}, since no state can explain that observation at the starting parameters`,
  );
}
