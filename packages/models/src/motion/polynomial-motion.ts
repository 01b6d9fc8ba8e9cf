import { type AffineGaussian, OptionError, showValue } from "../core/index.js";
import type { LinearGaussianModel } from "../gaussian/capabilities.js";
import { motionModel, type MotionOptions } from "./motion-model.js";

/** The options of {@link constantVelocity} and {@link constantAcceleration}. */
export interface StraightMotionOptions extends MotionOptions {
  /** 1, 2 or 3 axes, named `x`, `y` and `z`. Default: 2. */
  readonly dimensions?: number;
}

/**
 * A point whose velocity is a Brownian motion, read at any times. The states are `x`, `vx`, `y`, `vy`, …, and the
 * data are `x`, `y`, … with `elapsed`, the time since the row before. The move over any time is exact, so a row
 * with no reading changes nothing at the other rows.
 *
 * Bar-Shalom, Li and Kirubarajan, "Estimation with applications to tracking and navigation", 2001, section 6.2.
 *
 * @example
 * ```ts
 * import { constantVelocity, elapsedTimes } from "@seqbayes/models";
 * import { smooth } from "@seqbayes/smoothers";
 *
 * const fixes = { x: [0, 9, NaN, 71], y: [0, 2, NaN, 11], elapsed: elapsedTimes([0, 1, 3, 7]) };
 * smooth(constantVelocity({ motionSd: 0.5, observationSd: 3 }), fixes).states.vx.mean;
 * ```
 */
export function constantVelocity(options: StraightMotionOptions = {}): LinearGaussianModel {
  return polynomialMotion("constantVelocity", 2, options);
}

/** As {@link constantVelocity}, but the acceleration is the Brownian motion. The states are `x`, `vx`, `ax`, `y`, …. */
export function constantAcceleration(options: StraightMotionOptions = {}): LinearGaussianModel {
  return polynomialMotion("constantAcceleration", 3, options);
}

const FACTORIALS = [1, 1, 2];

function polynomialMotion(
  builder: string,
  order: number,
  options: StraightMotionOptions,
): LinearGaussianModel {
  const { dimensions = 2 } = options;
  if (![1, 2, 3].includes(dimensions))
    throw new OptionError(`dimensions must be 1, 2 or 3, but is ${showValue(dimensions)}`);
  const size = dimensions * order;
  const write = ({ matrix, covariance }: AffineGaussian, elapsed: number, variance: number): void => {
    for (let i = 0; i < order; i++) {
      for (let j = 0; j < order; j++) {
        // Derivative i is the Brownian motion integrated `a` times.
        const a = order - 1 - i;
        const b = order - 1 - j;
        const noise = (variance * elapsed ** (a + b + 1)) / ((a + b + 1) * FACTORIALS[a] * FACTORIALS[b]);
        const slope = j < i ? 0 : elapsed ** (j - i) / FACTORIALS[j - i];
        for (let first = 0; first < size; first += order) {
          matrix[(first + i) * size + first + j] = slope;
          covariance[(first + i) * size + first + j] = noise;
        }
      }
    }
  };
  return motionModel({ builder, own: { dimensions }, dimensions, order, write }, options);
}
