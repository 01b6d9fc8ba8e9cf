import { addOuter, addScaled, choleskyPivot } from "@seqbayes/linalg";
import type { Stored } from "@seqbayes/models";
import { sumOf } from "../core/read-numbers.js";
import type { MixtureBelief } from "./api.js";
import type { Block } from "./block.js";
import type { Engine } from "./engine.js";
import { matchMoments } from "./match-moments.js";
import { Mixture } from "./mixture.js";
import { factorScatter } from "./roots.js";

/** Moment matching on shards that take the points in turn. With one shard it is `bmm-gmm`. */
export class ShardedEngine implements Engine {
  readonly batchSize = 1;
  readonly #shards: readonly Mixture[];
  #turn = 0;
  #merged: ReturnType<Engine["current"]> | undefined;

  constructor(
    private readonly start: MixtureBelief,
    shards: number,
  ) {
    this.#shards = Array.from({ length: shards }, () => new Mixture(start));
  }

  get logLikelihood(): number {
    return sumOf(this.#shards.map((shard) => shard.logLikelihood));
  }

  learn(points: readonly Float64Array[]): void {
    matchMoments(this.#shards[this.#turn], points[0]);
    this.#turn = (this.#turn + 1) % this.#shards.length;
    this.#merged = undefined;
  }

  current(): ReturnType<Engine["current"]> {
    if (this.#shards.length === 1) return { mixture: this.#shards[0], warnings: [] };
    return (this.#merged ??= merge(this.start, this.#shards));
  }

  save(): Stored {
    return { turn: this.#turn, shards: this.#shards.map((shard) => shard.save()) };
  }

  load(saved: Stored): void {
    this.#turn = saved.turn as number;
    this.#shards.forEach((shard, s) => shard.load((saved.shards as Stored[])[s]));
  }
}

/** The product of the shards' posteriors over all but one copy of the prior (Jaini, 2019, eq. 3.4). */
function merge(start: MixtureBelief, shards: readonly Mixture[]): ReturnType<Engine["current"]> {
  const mixture = new Mixture(start);
  const surplus = shards.length - 1;
  const undivided = new Set<number>();
  mixture.components.forEach((blocks, k) => {
    const total = sumOf(shards.map((shard) => shard.concentration[k]));
    mixture.concentration[k] = Math.max(total - surplus * mixture.concentration[k], total / shards.length);
    blocks.forEach((prior, b) => {
      const posteriors = shards.map((shard) => shard.components[k][b]);
      let merged = product(prior, posteriors, surplus);
      if (!keepsHalfOf(prior, merged)) {
        merged = product(prior, posteriors, 0);
        undivided.add(k);
      }
      prior.meanCount = merged.meanCount;
      prior.degrees = merged.degrees;
      addScaled(prior.mean, merged.shift);
      factorScatter(prior.root, merged.scatter, prior.size);
      prior.refresh();
    });
  });
  const warnings = [...undivided].map(
    (k) =>
      `The shards know too little of component ${k} to divide out its prior, which counts once for each.`,
  );
  return { mixture, warnings };
}

interface Product {
  readonly meanCount: number;
  readonly degrees: number;
  /** From the prior's mean, about which the sums keep their digits. */
  readonly shift: Float64Array;
  readonly scatter: Float64Array;
}

function product(prior: Block, posteriors: readonly Block[], divisions: number): Product {
  let meanCount = -divisions * prior.meanCount;
  let degrees = -divisions * prior.degrees;
  const sum = new Float64Array(prior.size);
  const scatter = prior.scatter().map((value) => -divisions * value);
  for (const posterior of posteriors) {
    const gap = posterior.mean.map((value, i) => value - prior.mean[i]);
    meanCount += posterior.meanCount;
    degrees += posterior.degrees;
    addScaled(sum, gap, posterior.meanCount);
    addScaled(scatter, posterior.scatter());
    addOuter(scatter, gap, gap, posterior.meanCount);
  }
  addOuter(scatter, sum, sum, -1 / meanCount);
  return { meanCount, degrees, shift: sum.map((value) => value / meanCount), scatter };
}

/** A projection can leave a shard vaguer than its prior, and the quotient then improper or nearly so. */
function keepsHalfOf(prior: Block, { meanCount, degrees, scatter }: Product): boolean {
  const margin = prior.scatter().map((value, at) => scatter[at] - value / 2);
  const leastDegrees = Math.max(prior.degrees - prior.freedom / 2, prior.size);
  return (
    meanCount > prior.meanCount / 2 &&
    degrees >= leastDegrees &&
    choleskyPivot(margin, margin, prior.size) < 0
  );
}
