import { numberBetween, OptionError, wholeNumber } from "../core/index.js";
import type { Part, PartOptions } from "./part.js";
import { readName, recipeOf, sdParam, squareOf, varianceOf, withMemory } from "./part.js";

/** The options of {@link seasonal}. */
export interface SeasonalOptions extends PartOptions {
  /** The rows in one season. With `harmonics` it need not be whole: 52.1775 for the weeks of a year. */
  readonly period: number;
  /**
   * Makes the pattern a sum of waves: this many from the slowest on, or those listed, where harmonic k
   * repeats k times a season. Default: no waves, but one free effect for each row of the season.
   */
  readonly harmonics?: number | readonly number[];
}

/** A transition, and the covariance of its noise at an sd of 1. */
interface Pattern {
  readonly transition: number[][];
  readonly unitCovariance: number[][];
}

/**
 * A pattern that repeats and slowly changes, from a flat start: the state `seasonal`, with the parameter
 * `seasonalSd`. Both forms are those of Durbin and Koopman, "Time Series Analysis by State Space Methods",
 * 2012, section 3.2.2. Free effects take `period - 1` states, and waves two each.
 */
export function seasonal(options: SeasonalOptions): Part {
  const recipe = recipeOf("seasonal", options, ["name", "sd", "period", "harmonics"]);
  const name = readName("name", options.name ?? "seasonal");
  const period = numberBetween("period", options.period, 2, Number.MAX_SAFE_INTEGER);
  const { transition, unitCovariance } =
    options.harmonics === undefined
      ? effects(period)
      : waves(period, readHarmonics(options.harmonics, period));
  return {
    recipe,
    states: withMemory(name, transition.length),
    params: sdParam(`${name}Sd`, options.sd ?? 1),
    build(params) {
      const variance = varianceOf(params, `${name}Sd`);
      const covariance = unitCovariance.map((row) => row.map((entry) => entry * variance));
      return { transition, covariance, start: "diffuse" };
    },
  };
}

/** The effects of one whole season sum to noise. The state is the newest `period - 1` of them. */
function effects(period: number): Pattern {
  if (!Number.isInteger(period)) {
    throw new OptionError(
      `a period of ${period} is not whole, so seasonal needs harmonics; try harmonics: 3`,
    );
  }
  return {
    transition: squareOf(period - 1, (i, j) => (i === 0 ? -1 : Number(j === i - 1))),
    unitCovariance: squareOf(period - 1, (i, j) => Number(i === 0 && j === 0)),
  };
}

/**
 * Each wave is a pair of states that turns by its frequency, except that the wave of two rows has one state.
 * The sum of the waves then takes the place of the first. That change of basis has determinant 1, so it
 * leaves the diffuse likelihood as it is.
 */
function waves(period: number, harmonics: readonly number[]): Pattern {
  const states = harmonics.flatMap((harmonic) =>
    (2 * harmonic === period ? [1] : [1, 0]).map((loading) => ({ harmonic, loading })),
  );
  const size = states.length;
  const turn = squareOf(size, (i, j) => {
    if (states[i].harmonic !== states[j].harmonic) return 0;
    const angle = (2 * Math.PI * states[i].harmonic) / period;
    return i === j ? Math.cos(angle) : (j - i) * Math.sin(angle);
  });
  const summed = squareOf(size, (i, j) =>
    i > 0 ? turn[i][j] : states.reduce((sum, { loading }, k) => sum + loading * turn[k][j], 0),
  );
  return {
    transition: squareOf(size, (i, j) => summed[i][j] - (j > 0 ? states[j].loading * summed[i][0] : 0)),
    unitCovariance: squareOf(size, (i, j) => {
      if (i === j) return i === 0 ? harmonics.length : 1;
      return i === 0 || j === 0 ? states[i + j].loading : 0;
    }),
  };
}

function readHarmonics(given: number | readonly number[], period: number): number[] {
  const harmonics = Array.isArray(given)
    ? given.map((harmonic, k) => wholeNumber(`harmonics[${k}]`, harmonic))
    : Array.from({ length: Math.min(wholeNumber("harmonics", given), period) }, (_, k) => k + 1);
  if (harmonics.length === 0 || new Set(harmonics).size < harmonics.length) {
    throw new OptionError(`harmonics must list one or more, each once, but is [${harmonics.join(", ")}]`);
  }
  const tooFast = harmonics.find((harmonic) => 2 * harmonic > period);
  if (tooFast !== undefined) {
    throw new OptionError(
      `a period of ${period} has no harmonic ${tooFast}; the highest is ${Math.floor(period / 2)}`,
    );
  }
  return harmonics;
}
