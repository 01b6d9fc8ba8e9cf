// Joint means and covariances of the factors of one row.
import { once } from "@seqbayes/models";
import { type Check, checksOf, type Factor, substituteIn } from "../system.js";
import { add, multiply, select, substitute, sum } from "../terms/algebra.js";
import { AFFINE, degree, FREE } from "../terms/degree.js";
import { gradients } from "../terms/derivatives.js";
import { isConstant, leaves, lift, STATE, type Term } from "../terms/term.js";

/** A law's first two moments, as terms. */
export interface Joint {
  readonly mean: readonly Term[];
  /** Row by row. */
  covariance(): readonly Term[];
  readonly checks: readonly Check[];
}

/** Gives 1 where a factor has a law. Elsewhere its mean and covariance are 0. */
export type Activity = (factor: Factor) => Term;

/** Whether a factor is Gaussian, with a mean affine in the states that `counts` picks, and a spread free of them. */
export function isLinearGaussian({ law, args }: Factor, counts: (leaf: Term) => boolean): boolean {
  const [mean = [], spread = []] = args;
  return law.family === "gaussian" && degree(mean, counts) <= AFFINE && degree(spread, counts) === FREE;
}

function momentsOf(factor: Factor, active: Term): { mean: Term[]; covariance: Term[]; checks: Check[] } {
  const { mean, covariance, requirements } = factor.formulas.moments();
  const masked = (term: Term): Term => select(active, term, 0);
  return {
    mean: mean.map(masked),
    covariance: covariance.map(masked),
    checks: checksOf(factor, requirements, active),
  };
}

function zeros(size: number): Term[][] {
  const zero = lift(0);
  return Array.from({ length: size }, () => Array<Term>(size).fill(zero));
}

/** The moments of factors that are independent of one another, as observed lines are given the state. */
export function independentJoint(factors: readonly Factor[], size: number, activity: Activity): Joint {
  const mean = Array<Term>(size).fill(lift(0));
  const covariance = zeros(size);
  const checks = factors.flatMap((factor) => {
    const own = momentsOf(factor, activity(factor));
    factor.targets.forEach((row, i, targets) => {
      mean[row] = own.mean[i];
      targets.forEach((column, j) => (covariance[row][column] = own.covariance[i * targets.length + j]));
    });
    return own.checks;
  });
  return { mean, covariance: () => covariance.flat(), checks };
}

/**
 * The moments of state factors, each of which may read the earlier ones. Such a factor is linearised at their
 * means, which is exact where it is linear Gaussian in them. A state with no factor here counts as given.
 */
export function chainedJoint(
  factors: readonly Factor[],
  size: number,
  activity: Activity = () => lift(1),
): Joint {
  const mean = leaves(STATE, size);
  const atMeans = ({ value }: Term): Term => mean[value];
  const steps = factors.map((written) => {
    const active = activity(written);
    const own = momentsOf(substituteIn(written, STATE, atMeans), active);
    written.targets.forEach((target, i) => (mean[target] = own.mean[i]));
    return { written, active, own };
  });

  const covariance = once(() => {
    const joint = zeros(size);
    const done: number[] = [];
    for (const { written, active, own } of steps) {
      const { targets } = written;
      const slopes = gradients(written.reads & STATE ? momentsOf(written, active).mean : own.mean, STATE).map(
        (gradient) => {
          const values = substitute([...gradient.values()], STATE, atMeans);
          return [...gradient.keys()].map((state, k) => ({ state, slope: values[k] }));
        },
      );
      /** The covariance of target i with the state numbered `other`, through the states that it reads. */
      const through = (i: number, other: number): Term =>
        sum(
          slopes[i]
            .filter(({ state }) => !isConstant(joint[state][other], 0))
            .map(({ state, slope }) => multiply(slope, joint[state][other])),
        );
      targets.forEach((row, i) => {
        if (slopes[i].length > 0)
          for (const other of done) joint[row][other] = joint[other][row] = through(i, other);
      });
      targets.forEach((row, i) =>
        targets.slice(0, i + 1).forEach((column, j) => {
          joint[row][column] = joint[column][row] = add(
            own.covariance[i * targets.length + j],
            through(i, column),
          );
        }),
      );
      done.push(...targets);
    }
    return joint.flat();
  });
  return { mean, covariance, checks: steps.flatMap(({ own }) => own.checks) };
}
