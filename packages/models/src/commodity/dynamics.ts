import { logSumExp } from "@seqbayes/linalg";
import type { AffineGaussian } from "../core/index.js";

/** What moves the log spot price and the convenience yield within one regime. Rates are per year. */
export interface Market {
  readonly interestRate: number;
  readonly meanReversion: number;
  readonly longRunYield: number;
  readonly spotVolatility: number;
  readonly yieldVolatility: number;
  readonly correlation: number;
}

/** The exact move of Gibson and Schwartz's diffusion over `years`, in a form that holds as the reversion vanishes. */
export function marketMove(market: Market, years: number): AffineGaussian {
  const { interestRate, meanReversion, longRunYield, spotVolatility, yieldVolatility, correlation } = market;
  const x = meanReversion * years;
  // Over the step, the means of exp(-x s), of its integral from 0 to s, and of that integral's square.
  const decay = -Math.expm1(-x) / x;
  const square =
    x < 0.01
      ? 1 / 3 - x * (1 / 4 - x * (7 / 60 - x * (1 / 24 - (x * 31) / 2520)))
      : ((1 - decay) / x - decay ** 2 / 2) / x;
  const integral = decay ** 2 / 2 + x * square;
  const [cross, own] = [correlation * spotVolatility * yieldVolatility, yieldVolatility ** 2];
  const between = years * decay * (cross - (own * years * decay) / 2);
  return {
    matrix: Float64Array.of(1, -years * decay, 0, Math.exp(-x)),
    offset: Float64Array.of(
      years * (interestRate - spotVolatility ** 2 / 2 - longRunYield * x * integral),
      longRunYield * x * decay,
    ),
    covariance: Float64Array.of(
      years * (spotVolatility ** 2 - 2 * cross * years * integral + own * years ** 2 * square),
      between,
      between,
      own * years * decay * (1 - (x * decay) / 2),
    ),
  };
}

/**
 * The log of the expected spot price at each maturity, counted in rows: `matrix` times the state, plus the offset of
 * the present regime. The moves, one per regime, must share their matrix.
 */
export function futuresCurve(
  moves: readonly AffineGaussian[],
  chances: Float64Array,
  maturities: readonly number[],
): { matrix: Float64Array; offsets: Float64Array[] } {
  const matrix = new Float64Array(2 * maturities.length);
  const offsets = moves.map(() => new Float64Array(maturities.length));
  const logChances = chances.map(Math.log);
  const [terms, earlier, current] = [0, 1, 2].map(() => new Float64Array(moves.length));
  const last = Math.max(...maturities);
  for (let ahead = 0, slope = 0; ahead <= last; ahead++) {
    for (let k = 0; k < maturities.length; k++) {
      if (maturities[k] !== ahead) continue;
      matrix.set([1, slope], 2 * k);
      for (let j = 0; j < moves.length; j++) offsets[j][k] = current[j];
    }
    earlier.set(current);
    for (let j = 0; j < moves.length; j++) {
      const { offset, covariance } = moves[j];
      for (let k = 0; k < moves.length; k++) terms[k] = logChances[j * moves.length + k] + earlier[k];
      const variance = covariance[0] + slope * (2 * covariance[1] + slope * covariance[3]);
      current[j] = logSumExp(terms) + offset[0] + slope * offset[1] + variance / 2;
    }
    slope = moves[0].matrix[1] + slope * moves[0].matrix[3];
  }
  return { matrix, offsets };
}
