import { checkOptionNames, ModelError, oneOf, showValue } from "../core/index.js";
import type {
  AutoregressiveEmission,
  CategoricalEmission,
  Emission,
  EmissionFamily,
  GaussianEmission,
  GaussianMixtureEmission,
  PoissonEmission,
} from "./emissions/api.js";
import { autoregressiveFamily } from "./emissions/autoregressive.js";
import { categoricalFamily } from "./emissions/categorical.js";
import { customFamily } from "./emissions/custom.js";
import { gaussianMixtureFamily } from "./emissions/gaussian-mixture.js";
import { gaussianFamily } from "./emissions/gaussian.js";
import { poissonFamily } from "./emissions/poisson.js";
import { readRows } from "./emissions/tables.js";
import {
  CHAIN_OPTIONS,
  type HiddenChainOptions,
  type HiddenMarkovModel,
  hmmModel,
  hmmRecipe,
  hmmShorthand,
} from "./hmm-model.js";

/** The options of {@link hiddenMarkov}. */
export interface HiddenMarkovOptions extends HiddenChainOptions {
  /** With the family "custom", `transition` must be given, to say how many states there are. */
  readonly emission: Emission;
}

const KEYS: Record<Emission["family"], readonly string[]> = {
  categorical: ["probabilities"],
  gaussian: ["mean", "sd", "covariance"],
  "gaussian-mixture": ["weights", "mean", "sd", "covariance"],
  poisson: ["rate"],
  autoregressive: ["intercept", "coefficients", "sd"],
  custom: ["law", "params"],
};

/**
 * A hidden Markov model. Its parameters are `initial`, `transition` and the numbers of the emission, by their keys.
 *
 * @example
 * ```ts
 * import { laplace } from "@seqbayes/distributions";
 * import { hiddenMarkov } from "@seqbayes/models";
 *
 * const model = hiddenMarkov({
 *   transition: [[0.9, 0.1], [0.2, 0.8]],
 *   emission: {
 *     family: "custom",
 *     params: { gap: { value: 3 } },
 *     law: (state, { gap }) => laplace(state * Number(gap), 1),
 *   },
 * });
 * ```
 */
export function hiddenMarkov(options: HiddenMarkovOptions): HiddenMarkovModel {
  checkOptionNames("hiddenMarkov", options, [...CHAIN_OPTIONS, "emission"]);
  const { emission } = options;
  if (typeof emission !== "object" || emission === null) {
    throw new ModelError(`emission must be an object with a family, but is ${showValue(emission)}`);
  }
  const family = oneOf("the emission's family", emission.family, Object.keys(KEYS) as Emission["family"][]);
  checkOptionNames(`the family ${family}`, emission, ["family", ...KEYS[family]]);
  return hmmModel(
    options,
    familyOf(options),
    family === "custom" ? undefined : hmmRecipe("hiddenMarkov", options),
  );
}

/**
 * A hidden Markov model of Gaussian numbers or vectors.
 *
 * @example
 * ```ts
 * import { gaussianHmm } from "@seqbayes/models";
 *
 * const model = gaussianHmm({ transition: [[0.9, 0.1], [0.2, 0.8]], mean: [0, 3], sd: [1, 1] });
 * ```
 */
export function gaussianHmm(options: HiddenChainOptions & GaussianEmission): HiddenMarkovModel {
  return hmmShorthand("gaussianHmm", options, KEYS.gaussian, gaussianFamily);
}

/** A hidden Markov model of the symbols 0, 1, …. */
export function categoricalHmm(options: HiddenChainOptions & CategoricalEmission): HiddenMarkovModel {
  return hmmShorthand("categoricalHmm", options, KEYS.categorical, categoricalFamily);
}

/** A hidden Markov model with a mixture of Gaussians in each state. */
export function gaussianMixtureHmm(options: HiddenChainOptions & GaussianMixtureEmission): HiddenMarkovModel {
  return hmmShorthand("gaussianMixtureHmm", options, KEYS["gaussian-mixture"], gaussianMixtureFamily);
}

/** A hidden Markov model of counts. */
export function poissonHmm(options: HiddenChainOptions & PoissonEmission): HiddenMarkovModel {
  return hmmShorthand("poissonHmm", options, KEYS.poisson, poissonFamily);
}

/** An autoregression whose intercept, coefficients and noise switch with a hidden state. */
export function autoregressiveHmm(options: HiddenChainOptions & AutoregressiveEmission): HiddenMarkovModel {
  return hmmShorthand("autoregressiveHmm", options, KEYS.autoregressive, autoregressiveFamily);
}

function familyOf({ emission, transition, observed = "y" }: HiddenMarkovOptions): EmissionFamily {
  switch (emission.family) {
    case "categorical":
      return categoricalFamily(emission, observed);
    case "gaussian":
      return gaussianFamily(emission, observed);
    case "gaussian-mixture":
      return gaussianMixtureFamily(emission, observed);
    case "poisson":
      return poissonFamily(emission, observed);
    case "autoregressive":
      return autoregressiveFamily(emission, observed);
    case "custom":
      if (transition === undefined)
        throw new ModelError("custom emissions need a transition, to count the states");
      return customFamily(emission, observed, readRows("transition", transition).rows);
  }
}
