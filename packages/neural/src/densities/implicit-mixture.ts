import type { Random } from "@seqbayes/distributions";
import { fitGaussianMixture } from "@seqbayes/learning";
import { checkOptionNames, wholeNumber, type Snapshot } from "@seqbayes/models";
import type { Rows, Trained } from "../core/api.js";
import { readPoint, readRows } from "../core/read-data.js";
import { drawRows, IMPLICIT_OPTIONS, loadImplicit, scoreRows, trainImplicit } from "./implicit.js";
import type { CodeFit, ImplicitModel, ImplicitOptions } from "./implicit.js";

/** The options of {@link trainImplicitMixture}. */
export interface ImplicitMixtureOptions extends ImplicitOptions {
  /** How many Gaussians the codes come from. */
  readonly components: number;
}

/** The law of a decoded draw from a mixture of Gaussians. */
export interface ImplicitMixture extends ImplicitModel {
  /**
   * The density on the decoder's surface, at the row's reconstruction. It is blind to the distance from that
   * surface, and cannot be compared across code sizes or with a density of whole rows.
   */
  logDensity(row: ArrayLike<number> | number): number;
  sample(random: Random): Float64Array;
}

/**
 * Implicit maximum likelihood: trains an autoencoder on squared error, and then fits a mixture of Gaussians to
 * its codes by EM. Subakan, "Generative Modeling of Sequential Data", 2018, Algorithm 4.1. Volumes come from the
 * whole decoder's Jacobian, since the product of the layers' own factors is wrong for rectangular layers.
 *
 * @throws DataError for a missing value.
 * @example
 * ```ts
 * import { trainImplicitMixture } from "@seqbayes/neural";
 *
 * const rows = [[0, 0.1], [0.2, 0.2], [0.1, 0.3], [3, 3.2], [3.3, 3.1], [2.9, 2.8]];
 * const model = trainImplicitMixture(rows, { codeSize: 1, components: 2, iterations: 50, seed: 1 });
 * model.logDensity([3, 3]);
 * ```
 */
export function trainImplicitMixture(
  data: Rows,
  options: ImplicitMixtureOptions,
): Trained<ImplicitMixture> & { readonly codeFit: CodeFit } {
  const caller = "trainImplicitMixture";
  const components = wholeNumber("components", options?.components);
  checkOptionNames(caller, options, [...IMPLICIT_OPTIONS, "components"]);
  const { model, ...reports } = trainImplicit(
    {
      caller,
      method: "iml",
      fitCodes: (codes, given) => fitGaussianMixture(codes, { ...given, components }),
    },
    [readRows(`${caller}: data`, data)],
    options,
  );
  return { ...asMixture(model), ...reports };
}

/** Opens a saved implicit mixture, given as the object or as its JSON text. */
export function loadImplicitMixture(saved: Snapshot | string): ImplicitMixture {
  return asMixture(loadImplicit("iml", saved));
}

function asMixture(model: ImplicitModel): ImplicitMixture {
  return {
    ...model,
    logDensity: (row) => scoreRows(model, [readPoint("logDensity", row, model.size)]),
    sample: (random) => drawRows(model, { steps: 1, random }).frames[0],
  };
}
