import { type AffineGaussian, OptionError, showValue } from "../core/index.js";
import type { LinearGaussianModel } from "../gaussian/capabilities.js";
import { motionModel, type MotionOptions } from "./motion-model.js";

/** The options of {@link coordinatedTurn}. */
export interface CoordinatedTurnOptions extends MotionOptions {
  /** In radians per unit of time; positive from the x axis toward the y axis. */
  readonly turnRate: number;
}

/**
 * A point in the plane whose velocity turns at a known rate, with the states and data of `constantVelocity`,
 * which it equals at a rate of 0. The noise turns with it, so the move over any time is exact.
 *
 * Li and Jilkov, "Survey of maneuvering target tracking. Part I: dynamic models", 2003.
 *
 * @example
 * ```ts
 * import { coordinatedTurn, switchingLinear } from "@seqbayes/models";
 *
 * const start = { positionSd: 100, velocitySd: 10 };
 * const aircraft = switchingLinear({
 *   regimes: [0, 0.05].map((turnRate) => coordinatedTurn({ turnRate, start })),
 *   transition: [[0.9, 0.1], [0.2, 0.8]],
 * });
 * ```
 */
export function coordinatedTurn(options: CoordinatedTurnOptions): LinearGaussianModel {
  const turnRate = options?.turnRate;
  if (!Number.isFinite(turnRate)) {
    throw new OptionError(
      `turnRate must be a finite number of radians per unit of time, but is ${showValue(turnRate)}`,
    );
  }
  const write = ({ matrix, covariance }: AffineGaussian, elapsed: number, variance: number): void => {
    const angle = turnRate * elapsed;
    const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
    // These are (1 - cos) / rate² and (angle - sin) / rate³, in forms that keep their digits as the rate falls to 0.
    const second = (elapsed * sinc(angle / 2)) ** 2 / 2;
    const third = elapsed ** 3 * sineDeficit(angle);
    const [ahead, aside] = [elapsed * sinc(angle), turnRate * second];
    const [position, velocity, along, across] = [2 * third, elapsed, second, turnRate * third].map(
      (entry) => variance * entry,
    );
    // prettier-ignore
    matrix.set([
      1, ahead, 0, -aside,
      0, cos,   0, -sin,
      0, aside, 1, ahead,
      0, sin,   0, cos,
    ]);
    // prettier-ignore
    covariance.set([
      position, along,    0,        across,
      along,    velocity, -across,  0,
      0,        -across,  position, along,
      across,   0,        along,    velocity,
    ]);
  };
  return motionModel(
    { builder: "coordinatedTurn", own: { turnRate }, dimensions: 2, order: 2, write },
    options,
  );
}

function sinc(angle: number): number {
  return angle === 0 ? 1 : Math.sin(angle) / angle;
}

/** (angle - sin angle) / angle³, by its series where the difference would cancel. */
function sineDeficit(angle: number): number {
  if (Math.abs(angle) > 0.5) return (angle - Math.sin(angle)) / angle ** 3;
  let sum = 1;
  for (let n = 15; n > 3; n -= 2) sum = 1 - (sum * angle ** 2) / (n * (n - 1));
  return sum / 6;
}
