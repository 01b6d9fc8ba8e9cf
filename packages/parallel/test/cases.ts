import { createRandom } from "@seqbayes/distributions";
import { filter, likelihood } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { fit } from "@seqbayes/learning";
import { sample, unbiasedSmoother } from "@seqbayes/mcmc";
import { gaussianHmm, localLevel } from "@seqbayes/models";
import { MixtureLearner } from "@seqbayes/moment-matching";
import * as parallel from "@seqbayes/parallel";
import { smooth } from "@seqbayes/smoothers";
import * as lab from "./lab.js";

export const LAB = new URL("lab.js", import.meta.url);
export const inLab = (name: string) => ({ module: "lab", export: name });

export const volatility = compile(`
  param rho = 0.9 in (-1, 1) ~ uniform(-1, 1)
  x[0] ~ normal(0, 1)
  x[t] ~ normal(rho * x[t-1], 0.4)
  y[t] ~ normal(0, exp(x[t] / 2))`).withParams({ rho: 0.7 });
export const y = [0.3, -1.2, NaN, 2.1, -0, 0.4];
export const levels = [4, 6, 5, 9, NaN, 12, 10, 11, 15, 13];

const regimes = gaussianHmm({ mean: [5, 12], sd: [2, 2] });
const many = [y, levels.map((level) => level / 10), [NaN, 1]];
const random = createRandom(3);
const points = Array.from({ length: 61 }, (_, n) => [
  n % 7 ? 5 * (n % 2) + random.normal() : NaN,
  n % 14 ? 1 : null,
]);

const streamOf = (seed: number, index: number) => createRandom(seed).split().fork(index);
const plainFit = ({ model, ...rest }) => ({ ...rest, fitted: model.params });
const plainLearner = (learner) => [learner.method, learner.posterior(), learner.logLikelihood];

const each = (call, callEach, model, options, plain = (result) => result) => ({
  expected: () => many.map((data, i) => plain(call(model, data, { ...options, random: streamOf(5, i) }))),
  actual: async (where) =>
    (await callEach(model, many, { ...options, seed: 5, ...where })).results.map(plain),
});
const twin = (call, callInParallel, model, data, options, plain = (result) => result) => ({
  expected: () => plain(call(model, data, options)),
  actual: async (where) => plain(await callInParallel(model, data, { ...options, ...where })),
});
const chains = { chains: 3, warmup: 10, iterations: 12, particles: 8, seed: 1 };
const mixture = { components: 2, shards: 4, warmup: 20, seed: 4 };

/** Each kind of job: the library's synchronous answer, and the same from an executor that registers `lab`. */
export const CASES = Object.entries({
  "pmmh chains": twin(sample, parallel.parallelSample, volatility, y, chains),
  "pgas chains, with an option that has no effect": twin(sample, parallel.parallelSample, volatility, y, {
    ...chains,
    method: "pgas",
    ess: 1,
  }),
  "chains of an exported model and priors, on a stream": {
    expected: () =>
      sample(lab.drift.withParams({ rho: 0.5 }), y, {
        ...chains,
        seed: undefined,
        random: createRandom(2),
        priors: lab.priors,
      }),
    actual: (where) =>
      parallel.parallelSample({ ...inLab("drift"), params: { rho: 0.5 } }, y, {
        ...chains,
        seed: undefined,
        random: createRandom(2),
        priors: inLab("priors"),
        ...where,
      }),
  },
  "unbiased replicates": {
    expected: () =>
      unbiasedSmoother(volatility, y, { replicates: 7, particles: 8, seed: 1, pathStatistic: lab.highest }),
    actual: (where) =>
      parallel.parallelSmooth(volatility, y, {
        replicates: 7,
        particles: 8,
        seed: 1,
        pathStatistic: inLab("highest"),
        ...where,
      }),
  },
  islands: twin(filter, parallel.parallelFilter, volatility, y, {
    method: "islands-independent",
    islands: 5,
    particles: 30,
    seed: 1,
  }),
  "restarts of an exact likelihood": twin(
    fit,
    parallel.parallelFit,
    localLevel(),
    { sequences: [levels, y] },
    { restarts: 3, seed: 1 },
    plainFit,
  ),
  "restarts of EM": twin(
    fit,
    parallel.parallelFit,
    regimes,
    levels,
    { method: "em-hmm", restarts: 3, iterations: 5, seed: 1 },
    plainFit,
  ),
  "a filter of each series": each(filter, parallel.filterEach, volatility, { particles: 20 }),
  "the likelihood of each series": each(likelihood, parallel.likelihoodEach, volatility, { particles: 20 }),
  "a smoother of each series": each(smooth, parallel.smoothEach, regimes, {}),
  "a fit of each series": each(fit, parallel.fitEach, localLevel(), { iterations: 4 }, plainFit),
  "a profile": {
    expected: () =>
      [0.5, 2, 8].map((levelVariance) =>
        plainFit(fit(localLevel({ levelVariance }), levels, { fixed: ["levelVariance"] })),
      ),
    actual: async (where) =>
      (
        await parallel.likelihoodProfile(localLevel(), levels, {
          parameter: "levelVariance",
          values: [0.5, 2, 8],
          ...where,
        })
      ).fits.map(plainFit),
  },
  "mixture shards": {
    expected() {
      const learner = new MixtureLearner({ ...mixture, method: "dmm-gmm" });
      for (const point of points) learner.update(point);
      return [plainLearner(learner), learner.warnings, learner.seed];
    },
    async actual(where) {
      const { learner, warnings, seed } = await parallel.parallelMixture(points, { ...mixture, ...where });
      return [plainLearner(learner), warnings, seed];
    },
  },
});
