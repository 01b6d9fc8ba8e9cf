import { separableStatistics, type Statistics } from "@seqbayes/models";
import { defineKernel, type Kernel } from "../run/kernel.js";
import { createContext, type Piece } from "../statistics/context.js";
import { piecesOf } from "../statistics/pieces.js";
import type { Factor, System } from "../system.js";
import { select } from "../terms/algebra.js";
import { lift, OBSERVED, PARAM, STATE } from "../terms/term.js";
import { singularity } from "./log-densities.js";
import { type Offer, refuse } from "./offer.js";
import { readsPrevious } from "./scoring.js";

/** A piece, with whether it applies at row 0 and at the later rows. */
type Placed = Piece & { readonly first: boolean; readonly later: boolean };

export function offerStatistics(system: System): Offer<Statistics> {
  const context = createContext(system);
  const learned: Factor[] = [];
  const pieces: Placed[] = [];
  for (const part of ["initial", "transition", "observation"] as const) {
    for (const factor of system[part].filter(({ reads }) => reads & PARAM)) {
      const found = piecesOf(context, factor, part === "observation" ? OBSERVED : STATE, part === "initial");
      if (typeof found === "string") return refuse(found);
      const first = part === "initial" || (part === "observation" && !readsPrevious(factor));
      for (const piece of found) pieces.push({ ...piece, first, later: part !== "initial" });
      learned.push(factor);
    }
  }

  const kernelFor = (rows: "first" | "later"): Kernel =>
    defineKernel(system, () => ({
      outputs: pieces.flatMap((piece) =>
        [lift(1), ...piece.features].map((feature) =>
          piece[rows] ? select(piece.weight, feature, 0) : lift(0),
        ),
      ),
      checks: [],
      // A particle of weight zero may hold anything. The M-step refuses sums that are not finite.
      accepts: "anything",
    }));
  const kernels = [kernelFor("first"), kernelFor("later")];
  const obstacle = singularity(system, learned);
  const bind = separableStatistics(
    context.declarations,
    pieces.map(({ piece }) => piece),
  );
  return (binding) => {
    const [first, later] = kernels.map((kernel) => kernel(binding));
    return (
      obstacle(binding) ??
      bind(binding.params, (out, states, previous, step) =>
        (previous ? later : first)(out, step, states, previous),
      )
    );
  };
}
