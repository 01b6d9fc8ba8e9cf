import type { Capabilities, ParamGradient } from "../core/capabilities.js";
import { once } from "../core/create-model.js";
import { NumericalError, ParameterError } from "../core/errors.js";
import type { Cloud, Model, Step } from "../core/model.js";
import { need } from "../core/need.js";
import {
  type ParamDeclaration,
  paramEntries,
  paramLabels,
  type Params,
  unflattenParams,
} from "../core/params.js";
import { magnitude, slope } from "./differences.js";

/** The three log densities of a model at some parameter values. */
export type Densities = Pick<Capabilities, "stateDensity" | "observationDensity">;

/** The step of a difference, as a share of the parameter's size or of its distance from a bound. */
const STEP = 1e-6;

/**
 * The model's own gradients in its parameters, or else central differences of its densities, on behalf of the
 * method with id `method`. Differences cost two evaluations per parameter entry, and give about eight digits.
 *
 * Differences stay on the support, so they are right for every change along it, which is all that a chain rule
 * through a transform needs. A row of a simplex gets the gradient less its mean under that row, and a covariance
 * gets the symmetric gradient. A particle of density zero gets a gradient of zero.
 *
 * @throws CapabilityError when the model has neither gradients nor densities.
 */
export function paramGradientOf(model: Model, method: string): ParamGradient {
  if (model.paramGradient !== undefined) return model.paramGradient;
  const densitiesOf = (shifted: Model): Densities => ({
    stateDensity: need(shifted, "stateDensity", method),
    observationDensity: need(shifted, "observationDensity", method),
  });
  return differenceGradient(model.declarations, model.params, densitiesOf(model), (changes) =>
    densitiesOf(model.withParams(changes)),
  );
}

/** Central differences around `centre`. `shifted` may refuse a change with a ParameterError. */
export function differenceGradient(
  declarations: readonly ParamDeclaration[],
  params: Params,
  centre: Densities,
  shifted: (changes: Params) => Densities,
): ParamGradient {
  const neighbours = once(() =>
    declarations.flatMap((declaration) => {
      const entries = paramEntries(params[declaration.name]);
      return entries.map((_, index) => {
        const { step, direction } = move(declaration, entries, index);
        const [down, up] = [-step, step].map((distance) => {
          const moved = entries.map((entry, k) => entry + distance * direction(k));
          try {
            return shifted(unflattenParams([declaration], moved));
          } catch (error) {
            if (error instanceof ParameterError) return undefined;
            throw error;
          }
        });
        return { step, down, up };
      });
    }),
  );

  let scratch = new Float64Array(0);
  const differentiate = (
    out: Cloud,
    row: Step,
    evaluate: (densities: Densities, into: Float64Array) => void,
  ): void => {
    if (out.length === 0) return;
    const count = out.length / neighbours().length;
    if (scratch.length < 3 * count) scratch = new Float64Array(3 * count);
    const [below, middle, above] = [0, 1, 2].map((k) => scratch.subarray(k * count, (k + 1) * count));
    evaluate(centre, middle);
    neighbours().forEach(({ step, down, up }, k) => {
      if (down) evaluate(down, below);
      else below.fill(NaN);
      if (up) evaluate(up, above);
      else above.fill(NaN);
      for (let i = 0; i < count; i++) {
        const found = middle[i] === -Infinity ? 0 : slope(below[i], middle[i], above[i], step, step);
        if (Number.isNaN(found)) {
          const label = paramLabels(declarations)[k];
          throw new NumericalError(`the log density at row ${row.time} has no derivative in ${label}`);
        }
        out[k * count + i] = found;
      }
    });
  };
  return {
    initial: (out, states, step) =>
      differentiate(out, step, ({ stateDensity }, into) => stateDensity.initial(into, states, step)),
    transition: (out, states, previous, step) =>
      differentiate(out, step, ({ stateDensity }, into) =>
        stateDensity.transition(into, states, previous, step),
      ),
    observation: (out, states, previous, step) =>
      differentiate(out, step, ({ observationDensity }, into) =>
        observationDensity.logDensity(into, states, previous, step),
      ),
  };
}

/** The direction, along the support, whose slope is the gradient's entry `index`, and how far to go along it. */
function move(
  { shape, support }: ParamDeclaration,
  entries: readonly number[],
  index: number,
): { step: number; direction: (k: number) => number } {
  const value = entries[index];
  const width = shape.at(-1) ?? 1;
  const [row, column] = [Math.floor(index / width), index % width];
  if (support === "simplex") {
    return {
      step: STEP * (value > 0 ? value : 1e-2),
      direction: (k) => (Math.floor(k / width) === row ? Number(k === index) - entries[k] : 0),
    };
  }
  if (support === "covariance") {
    return {
      step: STEP * Math.sqrt(entries[row * (width + 1)] * entries[column * (width + 1)]),
      direction: (k) => (Number(k === index) + Number(k === column * width + row)) / 2,
    };
  }
  const step = STEP * Math.min(magnitude(value), 100 * (value - support[0]), 100 * (support[1] - value));
  const least = 2 * Number.EPSILON * Math.abs(value);
  return { step: value + Math.max(step, least) - value, direction: (k) => Number(k === index) };
}
