import type { Block } from "./block.js";

/** A free probability never reaches zero, where it would pass for a structural one. */
const TINY = 1e-300;

/** Two or more probabilities that share `mass`, as the log of the ratio of each to the last. */
export function simplexBlock(entries: readonly number[], mass: number): Block {
  const last = entries.length - 1;
  const logShares = (vector: ArrayLike<number>, at: number): number[] => {
    const ratios = entries.map((_, k) => (k < last ? vector[at + k] : 0));
    const top = Math.max(...ratios);
    const logTotal = Math.log(ratios.reduce((sum, ratio) => sum + Math.exp(ratio - top), 0));
    return ratios.map((ratio) => ratio - top - logTotal);
  };
  const coordinates = entries.slice(0, last);
  return {
    entries,
    coordinates,
    write: (flat, vector, at) => {
      logShares(vector, at).forEach(
        (share, k) => (flat[entries[k]] = Math.max(mass * Math.exp(share), TINY)),
      );
    },
    read: (flat) => {
      const log = (place: number): number => Math.log(Math.max(flat[place], TINY));
      return coordinates.map((place) => log(place) - log(entries[last]));
    },
    derivative: (vector, at, coordinate) => {
      const shares = logShares(vector, at).map(Math.exp);
      return shares.map((share, k) => mass * share * (Number(k === coordinate) - shares[coordinate]));
    },
    logJacobian: (vector, at) =>
      logShares(vector, at).reduce((sum, share) => sum + share, last * Math.log(mass)),
    magnitudes: () => coordinates.map(() => undefined),
  };
}
