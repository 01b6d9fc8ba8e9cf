import { dot } from "@seqbayes/linalg";
import { indices } from "../core/frames.js";

/** The centres sorted into two sources. */
export interface PairGraph {
  /** The centres that sound alone, for each source. */
  readonly sides: readonly number[][];
  /** The centres that are sums of two others. */
  readonly sums: ReadonlySet<number>;
  /** How many connected pieces the graph has. */
  readonly pieces: number;
}

/** A weight of the lasso above this proposes that its centre is a part of the other. */
const SIZEABLE = 0.1;

/**
 * Joins two centres whenever a third is their sum, closest sums first, and colours the graph with two colours. It
 * skips an edge that would close an odd cycle, or make one centre both a part and a sum.
 *
 * @param codes Row j holds the weight of each centre in centre j.
 */
export function pairGraph(
  centres: readonly Float64Array[],
  codes: readonly number[][],
  tolerance: number,
): PairGraph {
  const all = indices(centres.length);
  const proposals = all.flatMap((sum) => {
    const parts = all.filter((part) => codes[sum][part] > SIZEABLE);
    return parts.flatMap((a, place) =>
      parts.slice(place + 1).map((b) => {
        const rest = centres[sum].map((value, c) => value - centres[a][c] - centres[b][c]);
        return { sum, a, b, residual: Math.sqrt(dot(rest, rest) / dot(centres[sum], centres[sum])) };
      }),
    );
  });
  const [nodes, sums] = [new Set<number>(), new Set<number>()];
  const piece = [...all];
  const colour = all.map(() => 0);
  for (const { sum, a, b, residual } of proposals.sort((p, q) => p.residual - q.residual)) {
    if (residual > tolerance || nodes.has(sum) || sums.has(sum) || sums.has(a) || sums.has(b)) continue;
    const clash = Number(colour[a] === colour[b]);
    if (clash && piece[a] === piece[b]) continue;
    for (const k of all.filter((other) => piece[other] === piece[b]))
      [piece[k], colour[k]] = [piece[a], colour[k] ^ clash];
    nodes.add(a).add(b);
    sums.add(sum);
  }
  return {
    sides: [0, 1].map((side) => all.filter((k) => nodes.has(k) && colour[k] === side)),
    sums,
    pieces: new Set([...nodes].map((k) => piece[k])).size,
  };
}
