import type { MatrixLike } from "@seqbayes/linalg";
import type {
  LinearGaussianStructure,
  Model,
  ParamDefinition,
  Params,
  SwitchingLinearStructure,
} from "../core/index.js";
import {
  checkOptionNames,
  createModel,
  createStep,
  ModelError,
  need,
  oneOf,
  paramEntries,
  paramShape,
  readParam,
  showValue,
} from "../core/index.js";
import { switchingCapabilities, type SwitchingCapabilities } from "./capabilities.js";
import { readRegimes, type Regime, regimeRecipes } from "./read-regimes.js";

/** The argument of {@link switchingLinear}. */
export interface SwitchingLinearOptions {
  /** They must agree in their states, observations and inputs, and none may have a diffuse start. */
  readonly regimes: readonly Regime[];
  /** Entry [i][j] is the probability of moving from regime i to regime j. */
  readonly transition: MatrixLike;
  /** The probability of each regime at the first row. Default: equal. */
  readonly initial?: ArrayLike<number>;
  /** Whose dynamics move the state into a row: that row's regime, or the one before. Default: "current". */
  readonly dynamics?: "current" | "previous";
  /** Parameters of the regimes that have one value in all of them, at first that of regime 0. Default: none. */
  readonly shared?: readonly string[];
}

/** A model that is linear Gaussian given a Markov chain of regimes. */
export type SwitchingLinearModel = Model & SwitchingCapabilities;

/**
 * A model that jumps between linear Gaussian models. Its states are `regime`, then those of the regimes. Its
 * parameters are `initial`, `transition`, the shared ones, and the others of regime k as `regime0.name`, ….
 *
 * @throws ModelError when the regimes disagree, or one is not linear Gaussian or has a diffuse start.
 * @example
 * ```ts
 * import { switchingLinear } from "@seqbayes/models";
 *
 * const jumpy = switchingLinear({
 *   transition: [[0.95, 0.05], [0.5, 0.5]],
 *   regimes: [
 *     { transitionCovariance: 0.01, initialCovariance: 10 },
 *     { transitionCovariance: 25, initialCovariance: 10 },
 *   ],
 * });
 * ```
 */
export function switchingLinear(options: SwitchingLinearOptions): SwitchingLinearModel {
  checkOptionNames("switchingLinear", options ?? {}, [
    "regimes",
    "transition",
    "initial",
    "dynamics",
    "shared",
  ]);
  const models = readRegimes(options?.regimes);
  const count = models.length;
  const dynamics = oneOf("dynamics", options.dynamics ?? "current", ["current", "previous"]);
  const initial = readParam("initial", options.initial ?? models.map(() => 1 / count));
  const transition = readParam("transition", options.transition);
  if (String(paramShape(initial)) !== `${count}`)
    throw new ModelError(`initial must hold ${count} probabilities, one per regime`);
  if (String(paramShape(transition)) !== `${count},${count}`) {
    throw new ModelError(
      `transition must be a ${count} by ${count} matrix, with a row and a column per regime`,
    );
  }
  const shared = readShared(models, options.shared ?? []);
  const label = (name: string, k: number): string => (shared.includes(name) ? name : `regime${k}.${name}`);
  const params: Record<string, ParamDefinition> = {
    initial: { value: initial, support: "simplex" },
    transition: { value: transition, support: "simplex" },
  };
  models.forEach((model, k) => {
    for (const { name, support, prior } of model.declarations)
      params[label(name, k)] ??= { value: model.params[name], support, prior };
  });

  const { states, observations, inputs, observationBeforeStart } = models[0];
  const layout = {
    states: [{ name: "regime", categories: count }, ...states],
    observations,
    inputs,
    observationBeforeStart,
  };
  const regimes = regimeRecipes(models);
  const built = createModel({
    ...layout,
    params,
    recipe: regimes && {
      builder: "switchingLinear",
      argument: { regimes, transition, initial, dynamics, shared },
    },
    build(values) {
      const parts = models.map((model, k) => {
        const own = model.declarations.map(({ name }) => [name, values[label(name, k)]]);
        return need(model.withParams(Object.fromEntries(own)), "linearGaussian", "switchingLinear");
      });
      return switchingCapabilities(
        joinRegimes(parts, values, states.length, dynamics === "previous"),
        layout,
      );
    },
  });
  const firstRow = createStep(layout);
  firstRow.input.fill(1);
  const diffuse = models.findIndex((_, k) => built.switchingLinear.initial(k, firstRow).diffuse.length > 0);
  if (diffuse >= 0) {
    throw new ModelError(
      `regime ${diffuse} has a diffuse start, under which regimes cannot be compared; give its first state a finite variance`,
    );
  }
  return built;
}

function readShared(models: readonly Model[], shared: readonly string[]): string[] {
  if (!Array.isArray(shared))
    throw new ModelError(`shared must be a list of names, but is ${showValue(shared)}`);
  const common = Object.keys(models[0].params).filter((name) => models.every(({ params }) => name in params));
  return shared.map((name) => {
    if (name === "initial" || name === "transition")
      throw new ModelError(`${name} cannot be shared: the chain has a parameter of that name`);
    return oneOf("shared", name, common);
  });
}

function joinRegimes(
  parts: readonly LinearGaussianStructure[],
  params: Params,
  visible: number,
  readsPreviousRegime: boolean,
): SwitchingLinearStructure {
  const [initial, transition] = [params.initial, params.transition].map((value) =>
    Float64Array.from(paramEntries(value)),
  );
  return {
    regimes: {
      size: parts.length,
      values: Float64Array.from(parts, (_, k) => k),
      constantTransition: true,
      initial: () => initial,
      transition: () => transition,
    },
    regimeComponents: [0],
    linearComponents: Array.from({ length: visible }, (_, k) => k + 1),
    size: parts[0].size,
    readsPreviousRegime,
    initial: (regime, step) => parts[regime].initial(step),
    transition: (regime, previous, step) => parts[readsPreviousRegime ? previous : regime].transition(step),
    observation: (regime, step) => parts[regime].observation(step),
  };
}
