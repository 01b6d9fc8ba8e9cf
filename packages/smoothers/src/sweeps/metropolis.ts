import type { Random } from "@seqbayes/distributions";
import { addScaled, logAll } from "@seqbayes/linalg";
import { type Cloud, type Model, ModelError } from "@seqbayes/models";
import { type Site, type SiteDensity, siteDensity, type SiteKernel } from "./site.js";

/**
 * Writes a candidate for each of `states`, and the log of (density of proposing the state from the candidate /
 * density of proposing the candidate from the state). `logRatio` comes as zeros, which suits a symmetric proposal.
 */
export type SiteProposal = (
  candidates: Cloud,
  logRatio: Float64Array,
  states: Cloud,
  site: Site,
  random: Random,
) => void;

/** The Metropolis-Hastings test, for one row of all the paths at once. */
export class SiteMetropolis {
  /** Fill these before each test. */
  readonly candidates: Cloud;
  /** Add the proposal's ratio here before {@link test}, which clears it. */
  readonly logRatio: Float64Array;
  readonly #density: SiteDensity;
  readonly #work: Record<"evidence" | "proposed" | "prior" | "logUniforms", Float64Array>;

  constructor(model: Model, count: number) {
    const run = (): Float64Array => new Float64Array(count);
    this.candidates = new Float64Array(count * model.states.length);
    this.logRatio = run();
    this.#density = siteDensity(model, count);
    this.#work = { evidence: run(), proposed: run(), prior: run(), logUniforms: run() };
  }

  /** Comes before the tests at each site. */
  enter(states: Cloud, site: Site): void {
    this.#density.evidence(this.#work.evidence, states, site);
  }

  /**
   * Adds the ratio of the priors, which cancels only for candidates drawn from the prior. A candidate outside
   * its support is withdrawn, since the rest of the model may have no meaning there.
   */
  weighPriors(states: Cloud, site: Site): void {
    const { candidates, logRatio } = this;
    const { prior } = this.#work;
    this.#density.prior(prior, candidates, site);
    for (let i = 0; i < prior.length; i++) {
      if (prior[i] > -Infinity) continue;
      prior[i] = -Infinity;
      for (let at = i; at < states.length; at += prior.length) candidates[at] = states[at];
    }
    addScaled(logRatio, prior);
    this.#density.prior(prior, states, site);
    addScaled(logRatio, prior, -1);
  }

  /** Moves the states whose candidates are accepted, and returns their share. */
  test(states: Cloud, site: Site, random: Random): number {
    const { candidates, logRatio } = this;
    const { evidence, proposed, logUniforms } = this.#work;
    const count = evidence.length;
    this.#density.evidence(proposed, candidates, site);
    random.fillUniform(logUniforms);
    logAll(logUniforms, logUniforms);
    let accepted = 0;
    for (let i = 0; i < count; i++) {
      if (Number.isNaN(proposed[i])) throw notANumber("the log density of a candidate", site);
      if (!(logUniforms[i] + evidence[i] < proposed[i] + logRatio[i])) continue;
      evidence[i] = proposed[i];
      for (let at = i; at < states.length; at += count) states[at] = candidates[at];
      accepted++;
    }
    logRatio.fill(0);
    return accepted / count;
  }
}

/**
 * A kernel for `sweepSmoother` that tests your own candidates against the model's densities.
 *
 * @example
 * ```ts
 * import { stochasticVolatility } from "@seqbayes/models";
 * import { metropolisKernel, sweepSmoother } from "@seqbayes/smoothers";
 *
 * const model = stochasticVolatility({ persistence: 0.5 });
 * const siteKernel = metropolisKernel(model, (candidates, _logRatio, states, _site, random) =>
 *   states.forEach((x, i) => (candidates[i] = x + 0.5 * random.normal())),
 * );
 * sweepSmoother(model, [0.3, -1.2, 2.1], { siteKernel, seed: 1 }).states.x.standardError;
 * ```
 */
export function metropolisKernel(model: Model, propose: SiteProposal): SiteKernel {
  let metropolis: SiteMetropolis | undefined;
  return (states, site, random) => {
    if (metropolis?.candidates.length !== states.length)
      metropolis = new SiteMetropolis(model, states.length / model.states.length);
    const { candidates, logRatio } = metropolis;
    propose(candidates, logRatio.fill(0), states, site, random);
    if (candidates.includes(NaN) || logRatio.includes(NaN))
      throw notANumber("a candidate or its ratio", site);
    metropolis.enter(states, site);
    metropolis.weighPriors(states, site);
    metropolis.test(states, site, random);
  };
}

function notANumber(what: string, { step }: Site): ModelError {
  return new ModelError(`mh-ips: ${what} at row ${step.time} is NaN`);
}
