import type { ModelOffering } from "@seqbayes/models";
import type { FitMethod } from "../core/index.js";
import {
  APPROXIMATION_EM_OPTIONS,
  type ApproximationEmOptions,
  stochasticApproximationEm,
} from "./em/approximation-em.js";
import {
  MONTE_CARLO_EM_OPTIONS,
  monteCarloEm,
  type MonteCarloEmOptions,
  particleSmootherEm,
  SMOOTHER_EM_OPTIONS,
} from "./em/monte-carlo-em.js";
import {
  ITERATED_FILTERING_OPTIONS,
  iteratedFiltering,
  type IteratedFilteringOptions,
} from "./iterated-filtering.js";
import { NEWTON_OPTIONS, particleNewton, type ParticleNewtonOptions } from "./score/particle-newton.js";
import {
  gibbsScoreAscent,
  PARIS_ASCENT_OPTIONS,
  parisScoreAscent,
  type ParisScoreAscentOptions,
  SCORE_ASCENT_OPTIONS,
} from "./score/score-ascent.js";

/** The options of the methods that pass particles over all the data many times. */
export type BatchFitOptions = ParticleNewtonOptions &
  MonteCarloEmOptions &
  ApproximationEmOptions &
  ParisScoreAscentOptions &
  IteratedFilteringOptions;

const SIMULATED = ["sampler", "observationDensity"] as const;
const WITH_DENSITY = ["sampler", "observationDensity", "stateDensity"] as const;

/** Their rows in the table behind `fit`. */
export const batchFits: readonly FitMethod<BatchFitOptions>[] = [
  {
    id: "particle-newton",
    needs: WITH_DENSITY,
    options: NEWTON_OPTIONS,
    run: (model, data, options) => particleNewton(model as ModelOffering, data, options),
  },
  {
    id: "smcem",
    needs: SIMULATED,
    suits: (model) => model.statistics !== undefined || model.stateDensity !== undefined,
    options: MONTE_CARLO_EM_OPTIONS,
    run: (model, data, options) => monteCarloEm(model as ModelOffering, data, options),
  },
  {
    id: "psem",
    needs: WITH_DENSITY,
    options: SMOOTHER_EM_OPTIONS,
    run: (model, data, options) => particleSmootherEm(model as ModelOffering, data, options),
  },
  {
    id: "cpf-saem",
    needs: WITH_DENSITY,
    options: APPROXIMATION_EM_OPTIONS,
    run: (model, data, options) => stochasticApproximationEm(model as ModelOffering, data, options),
  },
  {
    id: "ppg-score-ascent",
    needs: WITH_DENSITY,
    options: PARIS_ASCENT_OPTIONS,
    run: (model, data, options) => parisScoreAscent(model as ModelOffering, data, options),
  },
  {
    id: "pgas-score-ascent",
    needs: WITH_DENSITY,
    options: SCORE_ASCENT_OPTIONS,
    run: (model, data, options) => gibbsScoreAscent(model as ModelOffering, data, options),
  },
  {
    id: "if2",
    needs: SIMULATED,
    options: ITERATED_FILTERING_OPTIONS,
    run: (model, data, options) => iteratedFiltering(model as ModelOffering, data, options),
  },
];
