import { type Expression, expression as e } from "@seqbayes/linalg";
import type { Capabilities, ModelWith } from "../core/index.js";
import { createModel } from "../core/index.js";
import { declareMultiscale, type MultiscaleParams, type MultiscaleValues } from "./params.js";
import { noiseBuffer, Terms } from "./terms.js";

type Offered = "sampler" | "observationDensity" | "observationSampler" | "proposal";

/**
 * Returns whose log variance is a sum of autoregressions on several time scales. One shock drives them all, and
 * is correlated with the return before it, so that volatility can rise after a fall:
 *
 *     x[t][i] = persistence[i] * x[t-1][i] + shockSd[i] * shock[t-1]      (stationary at the first row)
 *     logVariance[t] = 2 log(scale) + sum of x[t]
 *     shock[t] ~ normal(0, 1)
 *     y[t] ~ normal(leverage * shock[t] * s, sqrt(1 - leverage^2) * s), where s = exp(logVariance[t] / 2)
 *
 * Its proposal is fully adapted, so filter it by `apf`. It has no transition density; `decimatedVolatility` has.
 * Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables latentes par des méthodes de
 * Monte-Carlo séquentielles", 2012, chapter 5.
 *
 * @example
 * ```ts
 * import { multiscaleVolatility, simulate } from "@seqbayes/models";
 *
 * const model = multiscaleVolatility({ persistence: [0.3, 0.98], shockSd: [0.8, 0.2], leverage: -0.2 });
 * simulate(model, { steps: 100, seed: 1 }).states.logVariance;
 * ```
 */
export function multiscaleVolatility(params: MultiscaleParams = {}): ModelWith<Offered> {
  const { order, states, ...declared } = declareMultiscale("multiscaleVolatility", params);
  const capabilities = compileCapabilities(order);
  const lacks = { stateDensity: "one shock moves all its components (decimatedVolatility has a density)" };
  return createModel({
    ...declared,
    states: [...states, { name: "shock" }, { name: "logVariance" }],
    observations: [{ name: "y" }],
    build: (values) => ({ ...capabilities(values as MultiscaleValues), lacks }),
  });
}

/** In the moves, source 0 is the noise and source 1 the states before. */
function compileCapabilities(order: number): (values: MultiscaleValues) => Pick<Capabilities, Offered> {
  const terms = new Terms(order);
  const size = order + 2;
  const [shock, logVariance] = [e.component(0, order), e.component(0, order + 1)];
  const [first, later] = [terms.start(terms.runs(0)), terms.move(terms.runs(1), e.component(1, order))];
  const state = (components: Expression[], noise: Expression, adapted: boolean): Expression[] => {
    const level = terms.logVariance(components);
    return [...components, adapted ? terms.adaptedShock(0, level, noise) : noise, level];
  };
  const moves = [false, true].flatMap((adapted) => [
    terms.compile(state(first, e.component(0, order), adapted), [order + 1]),
    terms.compile(state(later, e.component(0), adapted), [1, size]),
  ]);
  const others = [
    terms.compile([terms.logReturn(0, logVariance, shock)], [size]),
    terms.compile([terms.logShockRatio(0, logVariance, shock)], [size]),
    terms.compile([terms.logReturn(0, terms.logVariance(later))], [size, size]),
    terms.compile([terms.drawReturn(logVariance, shock, e.component(1))], [size, 1]),
  ];

  return (values) => {
    const scalars = terms.scalars(values);
    const [start, move, adaptedStart, adaptedMove] = moves.map((bind) => bind(scalars));
    const [logReturn, logRatio, logLookAhead, drawReturn] = others.map((bind) => bind(scalars));
    const [startNoise, noise] = [noiseBuffer(), noiseBuffer()];
    return {
      sampler: {
        initial: (out, step, random) =>
          start(out, [startNoise((out.length / size) * (order + 1), random)], step),
        transition: (out, previous, step, random) =>
          move(out, [noise(out.length / size, random), previous], step),
      },
      observationDensity: {
        readsPrevious: false,
        logDensity: (out, states, _, step) => logReturn(out, [states], step),
      },
      observationSampler: {
        draw: (out, states, _, step, random) => drawReturn(out, [states, noise(out.length, random)], step),
      },
      proposal: {
        draw(out, ratios, previous, step, random) {
          if (previous) adaptedMove(out, [noise(ratios.length, random), previous], step);
          else adaptedStart(out, [startNoise(ratios.length * (order + 1), random)], step);
          logRatio(ratios, [out], step);
        },
        logRatio: (out, states, _, step) => logRatio(out, [states], step),
        logLookAhead: (out, previous, step) => logLookAhead(out, [previous, previous], step),
      },
    };
  };
}
