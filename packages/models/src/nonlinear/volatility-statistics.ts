import type { Statistics } from "../core/index.js";
import type { VolatilityParams } from "./api.js";

/** Golden-section steps over the persistence: they leave an interval narrower than rounding can resolve. */
const SECTIONS = 60;

/**
 * The statistics of a stationary Gaussian autoregression, with the exact M-step: the stationary start counts
 * too. The runs are 1, x, x² at row 0, then 1, u, x, u², u x, x² for each move from u to x.
 */
export function volatilityStatistics(current: Required<VolatilityParams>): Statistics {
  return {
    size: 9,
    evaluate(out, states, previous) {
      const count = out.length / 9;
      out.fill(0);
      for (let i = 0; i < count; i++) {
        const x = states[states.length === 1 ? 0 : i];
        if (previous === undefined) {
          out[i] = 1;
          out[count + i] = x;
          out[2 * count + i] = x * x;
          continue;
        }
        const u = previous[previous.length === 1 ? 0 : i];
        out[3 * count + i] = 1;
        out[4 * count + i] = u;
        out[5 * count + i] = x;
        out[6 * count + i] = u * u;
        out[7 * count + i] = u * x;
        out[8 * count + i] = x * x;
      }
    },
    maximize(expected, fixed) {
      const best = (persistence: number): Profile => profile(expected, persistence, current, fixed);
      let [low, high] = fixed.includes("persistence") ? [current.persistence, current.persistence] : [-1, 1];
      for (let section = 0; section < SECTIONS && low < high; section++) {
        const inset = (high - low) * 0.381966011250105;
        if (best(low + inset).value < best(high - inset).value) low += inset;
        else high -= inset;
      }
      const persistence = (low + high) / 2;
      const { mean, shockSd } = best(persistence);
      return { mean, persistence, shockSd };
    },
  };
}

interface Profile {
  readonly mean: number;
  readonly shockSd: number;
  /** The expected log density, up to a constant. */
  readonly value: number;
}

/** The best mean and spread at one persistence, both in closed form. */
function profile(
  expected: Float64Array,
  slope: number,
  current: Required<VolatilityParams>,
  fixed: readonly string[],
): Profile {
  const [starts, first, firstSquared, moves, u, x, uu, ux, xx] = expected;
  const unexplained = 1 - slope * slope;
  // The sum of squared shocks is a mean² - 2 b mean + c.
  const a = unexplained * starts + (1 - slope) ** 2 * moves;
  const b = unexplained * first + (1 - slope) * (x - slope * u);
  const c = unexplained * firstSquared + xx - 2 * slope * ux + slope * slope * uu;
  const mean = fixed.includes("mean") ? current.mean : b / a;
  const squares = Math.max(a * mean * mean - 2 * b * mean + c, Number.EPSILON * c, Number.MIN_VALUE);
  const shockSd = fixed.includes("shockSd") ? current.shockSd : Math.sqrt(squares / (starts + moves));
  const value =
    (starts * Math.log(unexplained)) / 2 -
    (starts + moves) * Math.log(shockSd) -
    squares / (2 * shockSd ** 2);
  return { mean, shockSd, value };
}
