import type { SampleResult } from "@seqbayes/mcmc";
import type { Column } from "./csv.js";

/**
 * One line per draw, in the layout of R's posterior package: `.chain`, `.iteration` and `.draw` count from 1, an
 * entry of a matrix is `P[0,1]`, and a cloud has a `.log_weight`. Indices count from 0, as in the model.
 */
export function drawColumns({ draws, weights }: SampleResult): Column[] {
  const [chains] = Object.values(draws);
  const { length } = chains[0];
  const eachDraw = (cell: (chain: number, iteration: number) => number): Float64Array =>
    Float64Array.from({ length: chains.length * length }, (_, draw) =>
      cell(Math.floor(draw / length), draw % length),
    );
  // A weight of zero has no finite log, and this one is as good as zero.
  const logWeights = weights?.map((weight) => Math.log(Math.max(weight, Number.MIN_VALUE)));
  return [
    [".chain", eachDraw((chain) => chain + 1)],
    [".iteration", eachDraw((_, iteration) => iteration + 1)],
    [".draw", eachDraw((chain, iteration) => chain * length + iteration + 1)],
    ...Object.entries(draws).map(([label, values]): Column => [
      label.replaceAll("][", ","),
      eachDraw((chain, iteration) => values[chain][iteration]),
    ]),
    ...(logWeights ? [[".log_weight", logWeights] as const] : []),
  ];
}
