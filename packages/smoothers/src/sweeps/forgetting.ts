import { addScaled } from "@seqbayes/linalg";
import { type Cloud, type Variable, wrapAngle } from "@seqbayes/models";

/** The share by which the start may add to the variance of an estimate. */
const EXCESS_VARIANCE = 0.2;

/**
 * Compares the paths after K and 2K sweeps. Gives what they still remember too well, in words, or undefined
 * when they have forgotten enough to count as independent.
 *
 * At worst all N paths began as one. After 2K sweeps that adds about N r(4K) times the variance of a mean of
 * independent paths, where r is the chain's autocorrelation; and r(4K) is about r(K)⁴. So r(K) must be below
 * (0.2 / N)^¼ for each row, and for the sum over the rows, which as a rule is the slowest to move.
 */
export function lingeringMemory(
  variables: readonly Variable[],
  earlier: readonly Cloud[],
  later: readonly Cloud[],
): string | undefined {
  const count = later[0].length / variables.length;
  const [limit, noise] = [(EXCESS_VARIANCE / count) ** 0.25, count ** -0.5];
  for (const [k, { name, period }] of variables.entries()) {
    const [before, after, sumBefore, sumAfter] = [0, 1, 2, 3].map(() => new Float64Array(count));
    let average = 0;
    for (let time = 0; time < later.length; time++) {
      const origin = earlier[time][k * count];
      readOffsets(before, earlier[time], k, origin, period);
      readOffsets(after, later[time], k, origin, period);
      // A whole number may be certain. Any other value that all paths share is stuck.
      const kept = memory(before, after) ?? Number(!Number.isInteger(origin));
      if (kept > limit + 4 * noise) return `${name} at row ${time}`;
      average += kept / later.length;
      addScaled(sumBefore, before);
      addScaled(sumAfter, after);
    }
    if (Math.max(average, memory(sumBefore, sumAfter) ?? 0) > limit + noise) return name;
  }
  return undefined;
}

function readOffsets(out: Float64Array, cloud: Cloud, k: number, origin: number, period?: number): void {
  for (let i = 0; i < out.length; i++) {
    const offset = cloud[k * out.length + i] - origin;
    out[i] = period ? wrapAngle(offset, period) : offset;
  }
}

/** The correlation over the paths or, if larger, their common drift in spreads; undefined with no spread. */
function memory(before: Float64Array, after: Float64Array): number | undefined {
  const count = before.length;
  let [first, second, squares, products] = [0, 0, 0, 0];
  for (let i = 0; i < count; i++) {
    first += before[i] / count;
    second += after[i] / count;
  }
  for (let i = 0; i < count; i++) {
    squares += (before[i] - first) ** 2 + (after[i] - second) ** 2;
    products += (before[i] - first) * (after[i] - second);
  }
  if (squares === 0) return undefined;
  return Math.max((2 * products) / squares, Math.abs(second - first) / Math.sqrt(squares / count));
}
