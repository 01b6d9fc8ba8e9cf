import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import type { Snapshot, Stored } from "@seqbayes/models";
import {
  checkSameConditions,
  openSnapshot,
  OptionError,
  sealSnapshot,
  SnapshotError,
} from "@seqbayes/models";
import type { ChainOutput, ParameterChain } from "./api.js";
import { checkSameRun, type RunConditions } from "./conditions.js";
import type { Kernel } from "./kernel.js";

/** How long a chain runs, and what must not change if it is to be resumed. */
export interface ChainPlan {
  readonly warmup: number;
  readonly iterations: number;
  readonly conditions: RunConditions;
}

/** Runs a kernel, and keeps its draws. */
export class Chain implements ParameterChain {
  done = 0;
  readonly #kernel: Kernel;
  readonly #plan: ChainPlan;
  readonly #draws: Float64Array[];
  #random: Random;
  #accepted = 0;

  constructor(
    readonly index: number,
    kernel: Kernel,
    plan: ChainPlan,
    random: Random,
  ) {
    this.#kernel = kernel;
    this.#plan = plan;
    this.#random = random;
    this.#draws = kernel.target.free.labels.map(() => new Float64Array(plan.iterations));
  }

  get finished(): boolean {
    return this.done === this.#plan.warmup + this.#plan.iterations;
  }

  advance(): void {
    if (this.finished) return;
    const kernel = this.#kernel;
    const { target } = kernel;
    const draw = this.done - this.#plan.warmup;
    if (this.done === 0) kernel.start(this.#random);
    // Failures at the wild proposals of the warm-up say nothing of the posterior.
    if (draw === 0) [target.failures, target.firstFailure] = [0, undefined];
    const accepted = kernel.move(this.done, this.#random);
    this.done++;
    if (draw < 0) return;
    this.#accepted += accepted;
    const flat = target.free.space.toFlat(kernel.vector);
    target.free.places.forEach((place, k) => (this.#draws[k][draw] = flat[place]));
  }

  output(): ChainOutput {
    const { warmup, iterations } = this.#plan;
    if (!this.finished)
      throw new OptionError(
        `chain ${this.index} has taken ${this.done} of its ${warmup + iterations} iterations`,
      );
    const { free, failures, firstFailure } = this.#kernel.target;
    const { figures, states } = this.#kernel.findings(iterations);
    return {
      index: this.index,
      draws: Object.fromEntries(free.labels.map((label, k) => [label, this.#draws[k].slice()])),
      figures: { acceptanceRate: this.#accepted / iterations, ...figures, failures },
      states,
      firstFailure,
    };
  }

  snapshot(): Snapshot {
    return sealSnapshot("parameter-chain", {
      conditions: this.#plan.conditions,
      index: this.index,
      ...this.save(),
    });
  }

  restore(snapshot: Snapshot | string): this {
    const saved = openSnapshot("parameter-chain", snapshot);
    checkSameRun(saved.conditions as RunConditions, this.#plan.conditions);
    checkSameConditions("chain", { index: saved.index }, { index: this.index });
    return this.load(saved);
  }

  /** Views of the chain's state, to be sealed before it moves again. */
  save(): Stored {
    const { vector, target } = this.#kernel;
    const kept = Math.max(this.done - this.#plan.warmup, 0);
    return {
      done: this.done,
      random: this.#random.save(),
      accepted: this.#accepted,
      draws: this.#draws.map((draws) => draws.subarray(0, kept)),
      vector,
      failures: target.failures,
      firstFailure: target.firstFailure,
      kernel: this.#kernel.save(),
    };
  }

  load(saved: Stored): this {
    const { vector, target } = this.#kernel;
    const { warmup, iterations } = this.#plan;
    const kept = (saved.done as number) - warmup;
    if (kept > iterations)
      throw new SnapshotError(
        `the snapshot already holds ${kept} draws of a chain, but iterations is ${iterations}`,
      );
    this.done = saved.done as number;
    this.#random = loadRandom(saved.random as RandomState);
    this.#accepted = saved.accepted as number;
    (saved.draws as Float64Array[]).forEach((draws, k) => this.#draws[k].set(draws));
    vector.set(saved.vector as Float64Array);
    target.failures = saved.failures as number;
    target.firstFailure = saved.firstFailure as string | undefined;
    this.#kernel.load(saved.kernel as Stored);
    return this;
  }
}
