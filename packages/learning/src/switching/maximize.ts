import type { Random } from "@seqbayes/distributions";
import type { Model } from "@seqbayes/models";
import { measureScales, stepLimits } from "../exact/search/scales.js";
import { Surface } from "../exact/search/surface.js";
import { evolutionStrategy } from "./evolution-strategy.js";

/** The most generations for the expected log density, which is cheap, and for the likelihood, which is not. */
const [THOROUGH, BRIEF] = [150, 6];
/** An M-step ends once a generation's values differ by this share of what it expects to gain. */
const PRECISION = 1e-3;

/**
 * The M-step, by CMA-ES on the expected log density. That cannot move a parameter of an equation with no noise, so
 * those climb the likelihood itself, as in `kalmanEm`.
 */
export function maximizationStep(
  likelihood: Surface,
  expected: (model: Model) => number,
  population: number | undefined,
  random: Random,
): Model {
  const { model, criterion } = likelihood;
  const names = model.declarations.map(({ name }) => name);
  const whole = new Surface({ of: expected, fixed: criterion.fixed }, model, expected(model));
  const natural = whole.space.scales(whole.origin);
  const stuck = whole.space.labels.filter((_, i) =>
    [1e-3, -1e-3].every((step) => whole.at(whole.along(whole.axis(i), step * natural[i])) === -Infinity),
  );
  const pinned = names.filter((name) => stuck.some((label) => label.split("[")[0] === name));

  const search = (from: Model, of: typeof expected, held: readonly string[], iterations: number): Model => {
    const surface = new Surface({ of, fixed: [...(criterion.fixed ?? []), ...held] }, from, of(from));
    const { sizes } = measureScales(surface);
    // A Newton step on each axis, in units of its standard error, says how far the maximum is.
    const slopes = sizes.map((size, i) => {
      const gain = surface.profile(surface.axis(i, size));
      return (gain(1e-2) - gain(-1e-2)) / 2e-2;
    });
    const distance = Math.hypot(...slopes.filter(Number.isFinite)) || 1;
    const limits = stepLimits(surface);
    const scales = sizes.map(
      (size, i) => Math.min((size * distance) / Math.sqrt(sizes.length), limits[i] / 4) / 2,
    );
    const inReach = (point: Float64Array): number =>
      point.every((value, i) => Math.abs(value - surface.origin[i]) <= limits[i])
        ? surface.at(point)
        : -Infinity;
    const tolerance = PRECISION * Math.min(distance ** 2 / 2, 100);
    return surface.modelAt(
      evolutionStrategy(inReach, surface.origin, { scales, tolerance, iterations, population, random }).point,
    );
  };
  const next = stuck.length === whole.space.size ? model : search(model, expected, pinned, THOROUGH);
  return pinned.length === 0
    ? next
    : search(
        next,
        criterion.of,
        names.filter((name) => !pinned.includes(name)),
        BRIEF,
      );
}

/**
 * Steps along each coordinate in turn wherever the likelihood gains more than `least`, which must exceed its noise.
 * It returns `surface` itself when none does.
 */
export function stepAlongAxes(surface: Surface, least: number): Surface {
  const natural = surface.space.scales(surface.origin);
  let [point, value] = [surface.origin, surface.value];
  natural.forEach((scale, i) => {
    const start = point;
    let needed = value + least;
    for (const sign of [1, -1]) {
      for (let length = 1 / 32; length <= 2; length *= 4) {
        const trial = start.with(i, start[i] + sign * length * scale);
        const found = surface.at(trial);
        if (found > needed) [point, value, needed] = [trial, found, found];
        else if (found < value - least) break;
      }
    }
  });
  return point === surface.origin ? surface : surface.around(point, value);
}
