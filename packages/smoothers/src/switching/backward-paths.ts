import type { Random } from "@seqbayes/distributions";
import { createPruner, createResampler } from "@seqbayes/filters";
import { logSumExp, normalizeWeights } from "@seqbayes/linalg";
import type { Step, SwitchingLinearStructure, Variable } from "@seqbayes/models";
import type { GaussianPotential, PotentialAlgebra } from "../information/index.js";
import type { Fusion } from "./fusion.js";
import { moveObserver, type ObservedMove } from "./observed-move.js";

/**
 * How the backward paths, each extended by every regime, are brought back to their number. "optimal" keeps distinct
 * weighted paths as the forward filter does, and all of them while they fit. "random" draws equally weighted ones.
 */
export type PathSelection = "optimal" | "random";

/** What sets one backward pass apart from another. */
export interface PathRules {
  readonly paths: number;
  readonly pathSelection: PathSelection;
  /**
   * Whether the paths are a particle filter of their own, weighted against the forward prediction. Otherwise each
   * path shares its weight out among its extensions.
   */
  readonly reweighted: boolean;
  /** Whether the estimates come from the extensions that were selected, and not from them all. */
  readonly selectedOnly: boolean;
}

/** The regimes from some row to the last. */
interface Path {
  /** At that row. */
  regime: number;
  logWeight: number;
  /** The log of the potential's integral against the forward terms of that row and regime. */
  logMass: number;
  /** The density of the observations after that row, as a function of its state. */
  readonly potential: GaussianPotential;
  /** That of the observations from that row on, given the state one row earlier: for each regime there, if the move reads it. */
  readonly earlier: readonly GaussianPotential[];
}

/** Weighted paths of regimes, grown from the last row toward the first. */
export class BackwardPaths {
  readonly #structure: SwitchingLinearStructure;
  readonly #algebra: PotentialAlgebra;
  readonly #observe: ReturnType<typeof moveObserver>;
  readonly #rules: PathRules;
  readonly #random: Random;
  readonly #prune = createPruner("kullback-leibler");
  readonly #resample = createResampler("stratified");
  readonly #paths: Path[];
  /** At first only the empty path, whose potential is flat. */
  #count = 1;
  /** The extension of path l by regime j is at j × count + l. */
  readonly #logWeights: Float64Array;
  readonly #logMasses: Float64Array;
  readonly #logJoint: Float64Array;
  readonly #chosen: Int32Array;

  constructor(
    structure: SwitchingLinearStructure,
    observations: readonly Variable[],
    algebra: PotentialAlgebra,
    rules: PathRules,
    random: Random,
  ) {
    const regimes = structure.regimes.size;
    [this.#structure, this.#algebra, this.#rules, this.#random] = [structure, algebra, rules, random];
    this.#observe = moveObserver(structure.size, observations);
    this.#paths = Array.from({ length: rules.paths }, () => ({
      regime: 0,
      logWeight: 0,
      logMass: 0,
      potential: algebra.flat(),
      earlier: Array.from({ length: structure.readsPreviousRegime ? regimes : 1 }, () => algebra.flat()),
    }));
    [this.#logWeights, this.#logMasses] = [0, 1].map(() => new Float64Array(rules.paths * regimes));
    this.#logJoint = new Float64Array(regimes);
    this.#chosen = new Int32Array(rules.paths);
  }

  /**
   * Extends the paths one row back, and adds their products to the fusion of that row.
   * `later` is the row that they stand at, or undefined at the start.
   */
  extend(fusion: Fusion, later: Step | undefined): void {
    const chances = later && this.#structure.regimes.transition(later);
    if (later && chances) this.#moveBack(fusion.centre, chances, later);
    else for (const potential of this.#paths[0].earlier) potential.centre.set(fusion.centre);
    for (let l = 0; l < this.#count; l++) this.#branch(fusion, l, chances);

    const count = this.#count;
    this.#count = this.#rules.pathSelection === "optimal" ? this.#pruneExtensions() : this.#drawExtensions();
    for (let l = 0; l < this.#count; l++) {
      const [path, extension] = [this.#paths[l], this.#chosen[l]];
      path.regime = Math.floor(extension / count);
      path.logMass = this.#logMasses[extension];
      this.#algebra.copy(path.potential, earlierOf(this.#paths[extension % count], path.regime));
      if (this.#rules.selectedOnly)
        fusion.add(path.regime, path.logWeight - fusion.weigh(path.regime, path.potential));
    }
  }

  #moveBack(centre: Float64Array, chances: Float64Array, later: Step): void {
    const structure = this.#structure;
    const { regimes, readsPreviousRegime } = structure;
    const moves: ObservedMove[] = [];
    for (let l = 0; l < this.#count; l++) {
      const { regime, potential, earlier } = this.#paths[l];
      for (let before = 0; before < earlier.length; before++) {
        const pair = before * regimes.size + regime;
        if (readsPreviousRegime && chances[pair] === 0) continue;
        this.#algebra.copy(earlier[before], potential);
        moves[pair] ??= this.#observe(
          structure.transition(regime, before, later),
          structure.observation(regime, later),
          later,
          centre,
        );
        this.#algebra.back(earlier[before], moves[pair].transition, centre);
        this.#algebra.absorb(earlier[before], moves[pair].observation, later);
      }
    }
  }

  /** Weighs the extensions of one path. */
  #branch(fusion: Fusion, l: number, chances: Float64Array | undefined): void {
    const [path, logJoint, count] = [this.#paths[l], this.#logJoint, this.#count];
    for (let regime = 0; regime < logJoint.length; regime++) {
      const chance = chances ? chances[regime * logJoint.length + path.regime] : 1;
      const logMass = chance > 0 ? fusion.weigh(regime, earlierOf(path, regime)) : -Infinity;
      this.#logMasses[regime * count + l] = logMass;
      logJoint[regime] = Math.log(chance) + logMass;
    }
    const logFactor = path.logWeight - (this.#rules.reweighted ? path.logMass : logSumExp(logJoint));
    for (let regime = 0, at = l; regime < logJoint.length; regime++, at += count) {
      const logWeight = (this.#logWeights[at] = logJoint[regime] + logFactor);
      if (logWeight > -Infinity && !this.#rules.selectedOnly)
        fusion.add(regime, logWeight - this.#logMasses[at]);
    }
  }

  #pruneExtensions(): number {
    const logWeights = this.#logWeights.subarray(0, this.#count * this.#logJoint.length);
    const logTotal = logSumExp(logWeights);
    this.#prune(logWeights, this.#rules.paths, this.#random);
    let kept = 0;
    for (let at = 0; at < logWeights.length; at++) {
      if (logWeights[at] === -Infinity) continue;
      this.#paths[kept].logWeight = logWeights[at] - logTotal;
      this.#chosen[kept++] = at;
    }
    return kept;
  }

  /** Laid out path by path, equally weighted paths each fill one stratum, and so draw independently. */
  #drawExtensions(): number {
    const [count, regimes, chosen] = [this.#count, this.#logJoint.length, this.#chosen];
    const extensionAt = (place: number): number => (place % regimes) * count + Math.floor(place / regimes);
    const weights = Float64Array.from(
      { length: count * regimes },
      (_, place) => this.#logWeights[extensionAt(place)],
    );
    normalizeWeights(weights, weights);
    this.#resample(chosen, weights, this.#random);
    for (let l = 0; l < chosen.length; l++) {
      chosen[l] = extensionAt(chosen[l]);
      this.#paths[l].logWeight = 0;
    }
    return chosen.length;
  }
}

function earlierOf({ earlier }: Path, regime: number): GaussianPotential {
  return earlier[earlier.length > 1 ? regime : 0];
}
