import { dot } from "@seqbayes/linalg";
import { sumOf } from "../core/read-numbers.js";
import { indices, leastBy } from "../core/frames.js";
import { nonnegativeLasso } from "./nonnegative-lasso.js";

/** How the private means are picked from the cluster centres and dealt to the chains. */
export type SharedComponentRule = "sums" | "correlation";

/** The centres in which one chain is in a private state, and how strongly two of them seem to be of one chain. */
interface Singles {
  readonly chosen: readonly number[];
  affinity(a: number, b: number): number;
}

/** Takes the centres of all combinations apart into the means of each chain, with the shared one last. */
export function sharedDictionary(
  centres: readonly Float64Array[],
  chains: number,
  states: number,
  rule: SharedComponentRule,
): number[][][] {
  const gram = centres.map((a) => Float64Array.from(centres, (b) => dot(a, b)));
  const whollyPrivate = (states - 1) ** chains;
  const base = leastBy(indices(centres.length), (i) => sumOf(gram[i].toSorted().subarray(0, whollyPrivate)));
  const others = indices(centres.length).filter((i) => i !== base);
  const shared = centres[base].map((value) => value / chains);
  const privateMean = (i: number): Float64Array =>
    centres[i].map((value, c) => value - (chains - 1) * shared[c]);
  const count = chains * (states - 1);

  const bySums = (): Singles => {
    // The squared length of (a - base) + (b - base) - (sum - base).
    const residual = (sum: number, a: number, b: number): number =>
      gram[a][a] +
      gram[b][b] +
      gram[sum][sum] +
      gram[base][base] +
      2 * (gram[a][b] + gram[sum][base] - gram[a][sum] - gram[b][sum] - gram[a][base] - gram[b][base]);
    const asSum = centres.map((_, sum) => {
      let least = Number.MAX_VALUE;
      for (const a of others) {
        for (const b of others)
          if (a < b && a !== sum && b !== sum) least = Math.min(least, residual(sum, a, b));
      }
      return least;
    });
    return {
      chosen: others.toSorted((a, b) => asSum[b] - asSum[a]).slice(0, count),
      affinity: (a, b) => Math.min(...others.map((sum) => residual(sum, a, b))),
    };
  };
  const byCorrelation = (): Singles => {
    const ranked = others.toSorted((a, b) => gram[base][b] - gram[base][a]);
    const chosen = ranked.slice(0, count);
    const atoms = chosen.map(privateMean);
    const penalty = 0.01 * Math.min(...atoms.map((atom) => dot(atom, atom)));
    const codes = nonnegativeLasso(
      atoms,
      ranked.slice(-whollyPrivate).map((i) => centres[i]),
      penalty,
    );
    const uses = (code: number[], centre: number): boolean => code[chosen.indexOf(centre)] > 0.5;
    return { chosen, affinity: (a, b) => -codes.filter((code) => uses(code, a) && uses(code, b)).length };
  };

  const { chosen, affinity } = rule === "sums" ? bySums() : byCorrelation();
  const left = [...chosen];
  return indices(chains).map(() => {
    const [head] = left.splice(0, 1);
    left.sort((a, b) => affinity(head, b) - affinity(head, a));
    return [...[head, ...left.splice(0, states - 2)].map(privateMean), shared].map((mean) =>
      Array.from(mean),
    );
  });
}
