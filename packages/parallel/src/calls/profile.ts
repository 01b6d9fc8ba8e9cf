import type { FitOptions, FitResult } from "@seqbayes/learning";
import type { Model, Params, Sequences } from "@seqbayes/models";
import { flattenParams, oneOf, OptionError, paramLabels, showValue, unflattenParams } from "@seqbayes/models";
import type { ModelSource, Portable } from "../core/api.js";
import { naming } from "../core/errors.js";
import { sendOptions } from "../core/portable.js";
import { withModel } from "./series.js";
import { readTrainingData, Submission, withSeed } from "./submission.js";

/** The options of {@link likelihoodProfile}: what to vary, and those of `fit`. */
export interface ProfileOptions extends Portable<FitOptions> {
  /** A parameter that is a number, or an entry such as `P[0][1]`. */
  readonly parameter: string;
  /** The values at which to hold it. */
  readonly values: ArrayLike<number>;
}

/** The result of {@link likelihoodProfile}. Its lists have one entry for each value. */
export interface ProfileResult<Fitted extends Model = Model> {
  readonly parameter: string;
  readonly values: Float64Array;
  readonly logLikelihood: Float64Array;
  readonly fits: FitResult<Fitted>[];
  /** Absent when the caller gave a stream. */
  readonly seed?: number;
  /** Those of the fits, each with its value. */
  readonly warnings: string[];
}

/**
 * The highest log-likelihood at each value of one parameter, over all the others. Each value is a job, and gives
 * what `fit` does from the model's parameters with that one set and fixed. All use the same random numbers. In a
 * row of probabilities, the entries that are not fixed share the remainder in their present proportions.
 */
export async function likelihoodProfile<Fitted extends Model>(
  source: ModelSource<Fitted>,
  data: Sequences,
  options: ProfileOptions,
): Promise<ProfileResult<Fitted>> {
  const submission = new Submission(options ?? {});
  const { sent, model } = submission.model(source);
  const { parameter: label, values: given, ...settings } = withSeed(submission.options);
  const parameter = oneOf("parameter", label, paramLabels(model.declarations));
  const values = readValues(given);
  const { fixed = [] } = options;
  if (!Array.isArray(fixed))
    throw new OptionError(`fixed must be a list of names, but is ${showValue(fixed)}`);
  const units = values.map((value) => {
    const place = `at ${parameter} = ${value}`;
    return {
      place,
      params: naming(place, () => model.withParams(setEntry(model, parameter, value, fixed)).params),
    };
  });
  const held = { ...settings, fixed: [...fixed, parameter] };
  const shared = { model: sent, options: sendOptions(held), data: readTrainingData(model, data) };
  options.random?.split();
  const fits = (await submission.run("profile", shared, units)).map((fit) => withModel(fit, model));
  return {
    parameter,
    values: Float64Array.from(values),
    logLikelihood: Float64Array.from(fits, (fit) => fit.logLikelihood),
    fits,
    ...(settings.seed !== undefined && { seed: settings.seed }),
    warnings: fits.flatMap((fit, k) =>
      fit.warnings.map((warning) => `At ${parameter} = ${values[k]}: ${warning}`),
    ),
  };
}

function readValues(given: unknown): number[] {
  const values = typeof given === "object" && given !== null ? Array.from(given as ArrayLike<number>) : [];
  if (values.length === 0)
    throw new OptionError(`values must be a list of one or more numbers, but is ${showValue(given)}`);
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0)
    throw new OptionError(`values[${bad}] must be a finite number, but is ${showValue(values[bad])}`);
  return values;
}

/** The parameter that holds an entry, with that entry changed and its support kept where that is possible. */
function setEntry(model: Model, label: string, value: number, fixed: readonly string[]): Params {
  const own = model.declarations.filter((declaration) => paramLabels([declaration]).includes(label));
  const labels = paramLabels(own);
  const flat = flattenParams(own, model.params);
  const at = labels.indexOf(label);
  if (own[0].support === "simplex") {
    const row = label.slice(0, label.lastIndexOf("[") + 1);
    const others = [...labels.keys()].filter(
      (k) => k !== at && labels[k].startsWith(row) && !fixed.includes(labels[k]),
    );
    const share = others.reduce((sum, k) => sum + flat[k], 0);
    if (share > 0) for (const k of others) flat[k] *= (share + flat[at] - value) / share;
  }
  const mirror = labels.indexOf(label.replace(/(\[\d+\])(\[\d+\])$/, "$2$1"));
  if (own[0].support === "covariance") flat[mirror] = value;
  flat[at] = value;
  return unflattenParams(own, flat);
}
