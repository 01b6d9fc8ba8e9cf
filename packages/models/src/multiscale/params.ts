import { semidefiniteCholesky } from "@seqbayes/linalg";
import type { ModelDefinition, Params } from "../core/index.js";
import { checkOptionNames, paramEntries, ParameterError, paramShape, readParam } from "../core/index.js";

/** The parameters of the multiscale volatility model. The two lists have one entry for each time scale. */
export interface MultiscaleParams {
  /** The autoregressive coefficients, in (-1, 1). Default: [0.3, 0.98]. */
  readonly persistence?: ArrayLike<number>;
  /** How far the common shock moves each component. Default: 0.2 for each. */
  readonly shockSd?: ArrayLike<number>;
  /** The standard deviation of a return when the components sum to zero. Default: 1. */
  readonly scale?: number;
  /** The correlation of a return with the shock that follows it. Default: 0. */
  readonly leverage?: number;
}

/** Checked values of {@link MultiscaleParams}. */
export type MultiscaleValues = {
  readonly persistence: readonly number[];
  readonly shockSd: readonly number[];
  readonly scale: number;
  readonly leverage: number;
};

/** What both forms of the model declare alike, and their number of time scales. */
export function declareMultiscale(
  builder: string,
  given: MultiscaleParams,
): Pick<ModelDefinition<never>, "params" | "recipe" | "states"> & { readonly order: number } {
  checkOptionNames(builder, given, ["persistence", "shockSd", "scale", "leverage"]);
  const persistence = readList("persistence", given.persistence ?? [0.3, 0.98]);
  const shockSd = readList("shockSd", given.shockSd ?? persistence.map(() => 0.2));
  if (shockSd.length !== persistence.length) {
    throw new ParameterError(
      `parameter shockSd must have one entry for each of the ${persistence.length} in persistence, but has ${shockSd.length}`,
    );
  }
  return {
    order: persistence.length,
    states: persistence.map((_, i) => ({ name: `x[${i}]` })),
    params: {
      persistence: { value: persistence, support: [-1, 1] },
      shockSd: { value: shockSd, support: [0, Infinity] },
      scale: { value: given.scale ?? 1, support: [0, Infinity] },
      leverage: { value: given.leverage ?? 0, support: [-1, 1] },
    },
    recipe: { builder, argument: { persistence } },
  };
}

/**
 * The stationary covariance of a multiscale model's components `lag` rows on (rows) with those now (columns), flat.
 * Its entries sum to the autocovariance of the log variance.
 */
export function multiscaleCovariance(params: Params, lag = 0): Float64Array {
  const { persistence, shockSd } = params as MultiscaleValues;
  return Float64Array.from(
    persistence.flatMap((later, i) =>
      persistence.map((now, j) => (later ** lag * shockSd[i] * shockSd[j]) / (1 - later * now)),
    ),
  );
}

/** The lower Cholesky factor of the stationary covariance. */
export function stationaryRoot(values: MultiscaleValues): Float64Array {
  const covariance = multiscaleCovariance(values);
  const root = new Float64Array(covariance.length);
  semidefiniteCholesky(root, covariance, values.persistence.length);
  return root;
}

function readList(name: string, given: unknown): number[] {
  const value = readParam(name, given);
  const [length, columns] = paramShape(value);
  if (length > 0 && columns === undefined) return paramEntries(value);
  throw new ParameterError(`parameter ${name} must be a list with one number for each time scale`);
}
