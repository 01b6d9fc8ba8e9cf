import { normalQuantile } from "@seqbayes/distributions";

/** Draws of one quantity: one array per chain, all of one length. */
export type Chains = readonly Float64Array[];

/** All chains, end to end. */
export function pool(chains: Chains): Float64Array {
  const all = new Float64Array(chains.length * chains[0].length);
  chains.forEach((chain, c) => all.set(chain, c * chain.length));
  return all;
}

/** Each chain as two, so that a drift shows as a disagreement. An odd draw in the middle is left out. */
export function splitInHalves(chains: Chains): Chains {
  const half = chains[0].length >> 1;
  return chains.flatMap((chain) => [chain.subarray(0, half), chain.subarray(chain.length - half)]);
}

/** Replaces each draw by the normal score of its rank among all chains. Ties share their average rank. */
export function normalScores(chains: Chains): Chains {
  const sorted = pool(chains).sort();
  const scores = new Map<number, number>();
  for (let first = 0, end = 0; first < sorted.length; first = end) {
    while (sorted[end] === sorted[first]) end++;
    const rank = (first + 1 + end) / 2;
    scores.set(sorted[first], normalQuantile((rank - 3 / 8) / (sorted.length + 1 / 4)));
  }
  return chains.map((chain) => chain.map((value) => scores.get(value) as number));
}

/** Interpolates between sorted values, as R and NumPy do by default. */
export function quantileOf(sorted: Float64Array, share: number): number {
  const place = share * (sorted.length - 1);
  const [below, above, weight] = [sorted[Math.floor(place)], sorted[Math.ceil(place)], place % 1];
  return below === above ? below : (1 - weight) * below + weight * above;
}
