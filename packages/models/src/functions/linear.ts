import type { Step } from "../core/model.js";
import type { AffineGaussian, LinearGaussianStructure } from "../core/structures.js";
import { type Caller, type Context, NO_LAW } from "./caller.js";
import { type LawMoments, momentsOf } from "./law-traits.js";
import { absentMoments } from "./state-derivatives.js";

/** How far a function may stray from the promised form, relatively, from rounding. */
const ROUNDING = 1e-9;

/** The matrices of a model that promises to be linear Gaussian, read off its functions. */
export function linearGaussian(caller: Caller): LinearGaussianStructure {
  const [transition, observation] = (["transition", "observation"] as const).map((part) => {
    const read = (context: Context): AffineGaussian => readAffine(caller, context);
    const constant = caller.ignoresRow(part, read);
    let kept: AffineGaussian | undefined;
    const at = (step: Step): AffineGaussian =>
      constant ? (kept ??= caller.within({ part, step }, read)) : caller.within({ part, step }, read);
    return { constant, at };
  });
  return {
    size: caller.blueprint.states.size,
    constantTransition: transition.constant,
    constantObservation: observation.constant,
    initial: (step) =>
      caller.within({ part: "initial", step }, (context) => {
        const { mean, covariance } = momentsOf(caller.law(context, undefined), true);
        return { mean: Float64Array.from(mean), covariance: Float64Array.from(covariance), diffuse: [] };
      }),
    transition: transition.at,
    observation: observation.at,
  };
}

/** Evaluates a function at zero and along each axis, then tests the promise at one more point. */
function readAffine(caller: Caller, context: Context): AffineGaussian {
  const { states, observations } = caller.blueprint;
  const at = (point: readonly number[]): LawMoments => {
    const law = caller.law(context, states.fromEntries(point));
    return law === NO_LAW ? absentMoments(observations.size) : momentsOf(law, true);
  };
  const origin = states.variables.map(() => 0);
  const { mean: offset, covariance } = at(origin);
  // A stride as long as the offset keeps the digits of the slopes, and a power of two divides exactly.
  const stride = 2 ** Math.ceil(Math.log2(Math.max(1, ...offset.map((entry) => Math.abs(entry) || 0))));
  const axes = origin.map((_, k) => at(origin.with(k, stride)).mean);
  const rows = offset.map((base, i) => axes.map((mean) => (mean[i] - base) / stride || 0));

  const point = origin.map((_, k) => -stride * Math.sqrt(k + 2));
  const found = at(point);
  const curved = rows.some((row, i) => {
    const terms = [offset[i], ...row.map((entry, k) => entry * point[k]), -found.mean[i]];
    const gap = terms.reduce((total, term) => total + term);
    return Math.abs(gap) > ROUNDING * Math.max(...terms.map(Math.abs));
  });
  if (curved) throw new RangeError("its mean is not affine in the state, as linearGaussian promises");
  if (covariance.some((entry, i) => Math.abs(found.covariance[i] - entry) > ROUNDING * Math.abs(entry))) {
    throw new RangeError("its spread depends on the state, which linearGaussian rules out");
  }
  return {
    matrix: Float64Array.from(rows.flat()),
    offset: Float64Array.from(offset),
    covariance: Float64Array.from(covariance),
  };
}
