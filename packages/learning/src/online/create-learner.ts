import { chooseMethod, type MethodEntry, type Model, type ModelOffering } from "@seqbayes/models";
import { FiniteOnlineEm } from "./em/finite-em.js";
import {
  FORWARD_ONLY_EM_OPTIONS,
  ForwardOnlyOnlineEm,
  PARIS_EM_OPTIONS,
  ParisOnlineEm,
  type ParisOnlineEmOptions,
} from "./em/particle-em.js";
import { LEARNER_OPTIONS, type OnlineLearner } from "./online-learner.js";
import { hasExactFilter } from "./score/exact-recursion.js";
import {
  canDrawExactly,
  IMPORTANCE_WEIGHTED_OPTIONS,
  ImportanceWeightedLearner,
  type ImportanceWeightedOptions,
} from "./score/importance-weighted.js";
import {
  RECURSIVE_LIKELIHOOD_OPTIONS,
  type RecursiveLikelihoodOptions,
  RecursiveMaximumLikelihood,
} from "./score/recursive-likelihood.js";

/** The options of the methods that learn from one row at a time. */
export type OnlineFitOptions = ParisOnlineEmOptions & RecursiveLikelihoodOptions & ImportanceWeightedOptions;

/** The options of {@link createLearner}: the method, and the options of every method. */
export interface LearnerOptions extends OnlineFitOptions {
  /** An id from the method index. Default: "auto", which is `online-em-hmm` where that works, and otherwise `rml`. */
  readonly method?: string;
}

/** A row of the table behind {@link createLearner}. */
export interface LearnerMethod extends MethodEntry<OnlineFitOptions> {
  create(model: ModelOffering, options: OnlineFitOptions): OnlineLearner;
}

const DENSITIES = ["sampler", "observationDensity", "stateDensity"] as const;

/** The methods of {@link createLearner}, with what each needs of a model and the options that it reads. */
export function learnerMethods(): LearnerMethod[] {
  return [
    {
      id: "online-em-paris",
      needs: [...DENSITIES, "statistics"],
      options: PARIS_EM_OPTIONS,
      create: (model, options) => new ParisOnlineEm(model, options),
    },
    {
      id: "online-em-ffbs",
      needs: [...DENSITIES, "statistics"],
      options: FORWARD_ONLY_EM_OPTIONS,
      create: (model, options) => new ForwardOnlyOnlineEm(model, options),
    },
    {
      id: "online-em-hmm",
      needs: ["finite", "statistics"],
      options: LEARNER_OPTIONS,
      create: (model, options) => new FiniteOnlineEm(model, options),
    },
    {
      id: "rml",
      needs: [],
      suits: (model) => hasExactFilter(model) || DENSITIES.every((name) => model[name] !== undefined),
      options: RECURSIVE_LIKELIHOOD_OPTIONS,
      create: (model, options) => new RecursiveMaximumLikelihood(model, options),
    },
    {
      id: "osiwae",
      needs: DENSITIES,
      suits: canDrawExactly,
      options: IMPORTANCE_WEIGHTED_OPTIONS,
      create: (model, options) => new ImportanceWeightedLearner(model, options),
    },
  ];
}

/**
 * Makes an object that learns a model's parameters from one row at a time, in memory that does not grow.
 *
 * @example
 * ```ts
 * import { createLearner } from "@seqbayes/learning";
 * import { stochasticVolatility } from "@seqbayes/models";
 *
 * const learner = createLearner(stochasticVolatility(), { method: "online-em-paris", seed: 1 });
 * for (const y of [0.3, -1.2, 2.1]) learner.update(y);
 * learner.params;
 * ```
 */
export function createLearner<Fitted extends Model>(
  model: Fitted,
  options: LearnerOptions = {},
): OnlineLearner<Fitted> {
  const choice = chooseMethod("createLearner", learnerMethods(), ["online-em-hmm", "rml"], model, options);
  const learner = choice.entry.create(model as Model as ModelOffering, choice.options);
  learner.notices.push(...choice.warnings);
  return learner as OnlineLearner<Fitted>;
}
