import type { Random } from "@seqbayes/distributions";
import { feedFilter, type ForwardOptions, ForwardParticleFilter } from "@seqbayes/filters";
import { logSumExp } from "@seqbayes/linalg";
import type { Model, ParamSpace, Sequences, Series, Step } from "@seqbayes/models";
import { checkOptionNames, NumericalError, paramSpace, resolveRandom, readSequences } from "@seqbayes/models";
import { fitResult, type FitFindings } from "../core/fit-result.js";
import type { CommonFitOptions, FitResult } from "../core/index.js";

/** The options of every fit by particles. */
export interface ParticleFitOptions extends CommonFitOptions, Omit<ForwardOptions, "resampling" | "ess"> {}

/** The names of {@link ParticleFitOptions}, besides `onProgress` and `signal`. */
export const PARTICLE_FIT_OPTIONS = [
  "iterations",
  "fixed",
  "particles",
  "forward",
  "seed",
  "random",
] as const;

/** The reported log-likelihood pools this many filters, whose spread gives its standard error. */
const FINAL_FILTERS = 5;

/** What a fit by particles works on: a model, its free coordinates, checked data and a random stream. */
export class Problem<Fitted extends Model = Model> {
  readonly sequences: readonly Series[];
  /** Over all sequences. */
  readonly rows: number;
  readonly space: ParamSpace;
  readonly random: Random;
  readonly seed: number | undefined;

  constructor(
    readonly method: string,
    readonly start: Fitted,
    data: Sequences,
    readonly options: ParticleFitOptions,
    known: readonly string[],
  ) {
    checkOptionNames(method, options, [...known, "onProgress", "signal"]);
    this.sequences = readSequences(start, data);
    this.rows = this.sequences.reduce((sum, { length }) => sum + length, 0);
    this.space = paramSpace(start, { fixed: options.fixed });
    ({ random: this.random, seed: this.seed } = resolveRandom(options));
  }

  modelAt(vector: ArrayLike<number>): Fitted {
    return this.start.withParams(this.space.toParams(vector));
  }

  /** A sizeable move in each coordinate, which is never so small that a parameter could not cross zero. */
  reach(vector: ArrayLike<number>): Float64Array {
    return this.space.scales(vector).map((scale) => Math.max(scale, 1));
  }

  /**
   * Runs a new filter through each sequence, and gives each row's log-likelihood. `follow` may return a function
   * to call after each row of that filter, with the row's number over all sequences.
   *
   * @throws NumericalError naming a row that no particle can explain.
   */
  filter(
    model: Model,
    particles: number,
    follow?: (filter: ForwardParticleFilter) => (step: Step, row: number) => void,
  ): { increments: Float64Array; logLikelihood: number; warnings: string[] } {
    const { forward, signal } = this.options;
    const increments = new Float64Array(this.rows);
    const warnings: string[] = [];
    let [row, logLikelihood] = [0, 0];
    this.sequences.forEach((series, index) => {
      // Resampling at every row lets a smoother relink at every row, which halves the variance of a score.
      const filter = new ForwardParticleFilter(model, {
        particles,
        forward,
        ess: follow && 1,
        random: this.random,
      });
      const visit = follow?.(filter);
      let before = 0;
      feedFilter(filter, series, { signal }, (step) => {
        visit?.(step, row);
        increments[row++] = filter.logLikelihood - before;
        before = filter.logLikelihood;
      });
      this.checkExplained(model, filter.impossibleAt, index);
      logLikelihood += before;
      warnings.push(...filter.outcome().warnings);
    });
    return { increments, logLikelihood, warnings };
  }

  /** @throws NumericalError when a filter of sequence `index` stopped at a row. */
  checkExplained(model: Model, impossibleAt: number | undefined, index: number): void {
    if (impossibleAt === undefined) return;
    const sequence = this.sequences.length > 1 ? ` of sequence ${index}` : "";
    throw new NumericalError(
      `${this.method}: all weights were zero at row ${impossibleAt}${sequence} under the parameters ` +
        `${JSON.stringify(model.params)}; try another start or more particles`,
    );
  }

  /** Completes a method's findings with the likelihood at its estimate. */
  result(
    findings: Omit<FitFindings<Fitted>, "method" | "logLikelihood" | "freeParameters" | "iterations">,
    particles: number,
  ): FitResult<Fitted> {
    const runs = Array.from({ length: FINAL_FILTERS }, () => this.filter(findings.model, particles));
    const values = runs.map(({ logLikelihood }) => logLikelihood);
    const mean = values.reduce((sum, value) => sum + value) / FINAL_FILTERS;
    const spread = Math.hypot(...values.map((value) => value - mean)) / Math.sqrt(FINAL_FILTERS - 1);
    return fitResult(this.sequences, {
      ...findings,
      method: this.method,
      logLikelihood: logSumExp(values) - Math.log(FINAL_FILTERS),
      logLikelihoodStandardError: spread / Math.sqrt(FINAL_FILTERS),
      freeParameters: this.space.size,
      iterations: findings.trace.at(-1)?.iteration ?? 0,
      ...(this.seed !== undefined && { seed: this.seed }),
      warnings: [...findings.warnings, ...runs[0].warnings.slice(0, 1)],
    });
  }
}
