import type { Random } from "@seqbayes/distributions";
import { generalEigen, readVector, singularValues, toNested } from "@seqbayes/linalg";
import { checkOptionNames, DataError, kMeans, OptionError, wholeNumber } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import { indices, joinRows, leastBy } from "../core/frames.js";

/** The result of {@link spectralLongevity}. */
export interface Longevity {
  /** The longest-lived number of eigenvalues, from 2 up: a single one outlives all others under any noise. */
  readonly count: number;
  /** Entry k is the number of powers at which exactly k eigenvalues are alive. */
  readonly lifetimes: readonly number[];
}

/**
 * Counts the nearly closed groups of a chain from the moduli of its eigenvalues. As the matrix is raised to higher
 * powers, eigenvalues die out, in that their share of the sum falls below rounding error; the count is the number
 * that survives longest (Subakan, "Generative modeling of sequential data", 2018, equation 2.4).
 *
 * @param options `horizon` is the highest power. Moduli above about 1 - 36 / horizon count as 1. Default: 20000.
 */
export function spectralLongevity(
  moduli: ArrayLike<number>,
  options: { readonly horizon?: number } = {},
): Longevity {
  checkOptionNames("spectralLongevity", options, ["horizon"]);
  const horizon = wholeNumber("horizon", options.horizon ?? 20000);
  const sorted = readVector("moduli", moduli).map(Math.abs).sort().reverse();
  if (sorted.length < 2 || sorted[0] === 0)
    throw new DataError("moduli must hold two or more numbers, not all 0");
  const lifetimes = new Array<number>(sorted.length + 1).fill(0);
  const powers = sorted.map(() => 1);
  for (let power = 1; power <= horizon; power++) {
    for (let k = 0; k < powers.length; k++) powers[k] *= sorted[k] / sorted[0];
    const negligible = Number.EPSILON * sumOf(powers);
    let alive = powers.length;
    for (let tail = powers[alive - 1]; tail < negligible; tail += powers[alive - 1]) powers[--alive] = 0;
    lifetimes[alive]++;
  }
  return { count: leastBy(indices(lifetimes.length).slice(2), (count) => -lifetimes[count]), lifetimes };
}

/** Checks an option that counts groups of states. */
export function groupCount(name: string, value: unknown, states: number): number {
  const count = wholeNumber(name, value);
  if (count > states)
    throw new OptionError(`${name} cannot be more than the ${states} states, but is ${count}`);
  return count;
}

/**
 * Splits the states into groups on which the leading right eigenvectors of a transition matrix are constant. We
 * cluster an orthonormal basis of those vectors, which needs no inverse of the eigenvector matrix.
 *
 * @param countOf Gives the number of groups from the moduli of the eigenvalues, in falling order.
 */
export function groupStates(
  transition: readonly number[][],
  countOf: (moduli: number[]) => number,
  random: Random,
): { groups: number[][]; warnings: string[] } {
  const size = transition.length;
  const { real, imaginary, vectors } = generalEigen(joinRows(transition), size);
  const modulus = (k: number): number => Math.hypot(real[k], imaginary[k]);
  const ranked = indices(size).sort((a, b) => modulus(b) - modulus(a));
  const moduli = ranked.map(modulus);
  const count = countOf(moduli);
  // The two columns of a conjugate pair stay together.
  const kept = ranked.slice(0, count + Number(imaginary[ranked[count - 1]] > 0));
  const leading = joinRows(indices(size).map((i) => kept.map((k) => vectors[i * size + k])));
  const points = toNested(singularValues(leading, size, kept.length).left, size, kept.length);
  const { labels } = kMeans(points, { clusters: count, restarts: 9, random });
  const groups = indices(count).map((label) => indices(size).filter((state) => labels[state] === label));
  if (groups.some(({ length }) => length === 0))
    throw new DataError(`the states do not fall into ${count} groups`);
  const unclear = count > 1 && moduli[count - 1] - moduli[count] < 0.05;
  const doubt = `Eigenvalues ${count} and ${count + 1} of the transition matrix are nearly equal in size, so the groups of states may be wrong.`;
  return { groups, warnings: unclear ? [doubt] : [] };
}
