import type { Random } from "@seqbayes/distributions";
import type { Model, ParamDeclaration, Params, ParamSpace } from "@seqbayes/models";
import {
  drawPrior,
  flattenParams,
  logPrior,
  OptionError,
  ParameterError,
  paramLabels,
  paramSpace,
  showValue,
  suggestName,
  unflattenParams,
} from "@seqbayes/models";
import type { PosteriorOptions, Priors } from "./api.js";

/** The parameters that a sampler moves, with their prior. A "vector" holds the coordinates of {@link space}. */
export class FreeParams {
  readonly space: ParamSpace;
  /** The labels of the entries that move. */
  readonly labels: readonly string[];
  /** Where each of those entries is in a flattened parameter vector. */
  readonly places: readonly number[];
  /** The model's declarations, with the priors of the options. */
  readonly declarations: readonly ParamDeclaration[];
  readonly #fixed: readonly string[] | undefined;

  /** @throws ParameterError when nothing is free, or a free parameter has no prior. */
  constructor(
    readonly model: Model,
    { priors = {}, fixed }: Pick<PosteriorOptions, "priors" | "fixed">,
  ) {
    this.space = paramSpace(model, { fixed });
    this.#fixed = fixed;
    this.declarations = declarePriors(model.declarations, priors);
    const labels = paramLabels(model.declarations);
    this.places = labels.flatMap((_, place) => (this.space.free[place] ? [place] : []));
    this.labels = this.places.map((place) => labels[place]);
    if (this.space.size === 0) throw new ParameterError("the model has no free parameter to sample");
    const bare = this.declarations.filter(
      (declaration) =>
        !declaration.prior && paramLabels([declaration]).some((label) => this.labels.includes(label)),
    );
    if (bare.length > 0) {
      throw new ParameterError(
        `sampling needs a prior for every free parameter, and there is none for ${bare.map(({ name }) => name).join(", ")}. ` +
          `Write one after ~ on the param line or in the option priors, or hold the parameter fixed`,
      );
    }
  }

  /** The log prior density of a vector, with the Jacobian, up to a constant. */
  logPrior(vector: ArrayLike<number>, params = this.space.toParams(vector)): number {
    return logPrior(this.#declaredAt(params), { fixed: this.#fixed }) + this.space.logJacobian(vector);
  }

  /** All parameters, with the free ones drawn from their priors. */
  draw(random: Random): Params {
    return drawPrior(this.#declaredAt(this.model.params), random, { fixed: this.#fixed });
  }

  /** All parameters, given the values of the entries in {@link labels}. */
  paramsWith(values: ArrayLike<number>): Params {
    const flat = flattenParams(this.declarations, this.model.params);
    this.places.forEach((place, k) => (flat[place] = values[k]));
    return unflattenParams(this.declarations, flat);
  }

  /** A prior reads only declarations and values, so the model need not be built again. */
  #declaredAt(params: Params): Model {
    return { declarations: this.declarations, params } as Model;
  }
}

function declarePriors(declarations: readonly ParamDeclaration[], priors: Priors): ParamDeclaration[] {
  if (typeof priors !== "object" || priors === null || Array.isArray(priors))
    throw new OptionError(`priors must be an object of laws by parameter name, but is ${showValue(priors)}`);
  const names = declarations.map(({ name }) => name);
  for (const [name, prior] of Object.entries(priors)) {
    if (!names.includes(name))
      throw new ParameterError(
        `the model has no parameter ${name} to give a prior; ${suggestName(name, names)}`,
      );
    if (typeof prior?.logDensity !== "function" || typeof prior.sample !== "function")
      throw new OptionError(
        `the prior of ${name} must be a law, such as normal(0, 1), but is ${showValue(prior)}`,
      );
  }
  return declarations.map((declaration) =>
    Object.hasOwn(priors, declaration.name)
      ? { ...declaration, prior: priors[declaration.name] }
      : declaration,
  );
}
