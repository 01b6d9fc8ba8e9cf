import { type Random, type RandomState, loadRandom } from "@seqbayes/distributions";
import type { Data, Model, Series, Stored } from "@seqbayes/models";
import {
  checkOptionNames,
  numberBetween,
  oneOf,
  openSnapshot,
  OptionError,
  readSeries,
  resolveRandom,
  sealSnapshot,
  showValue,
  trackProgress,
  wholeNumber,
} from "@seqbayes/models";
import { FreeParams } from "../core/free-params.js";
import type { SampleResult } from "../core/index.js";
import { FEWEST_DRAWS } from "../diagnostics/summarize-chains.js";
import { chainOptionNames, type ChainOutput, type ChainSampleOptions, type ParameterChain } from "./api.js";
import { Chain, type ChainPlan } from "./chain.js";
import { combineChains } from "./combine-chains.js";
import { checkSameRun, type RunConditions, runConditions } from "./conditions.js";
import { GibbsKernel } from "./gibbs-kernel.js";
import type { Kernel } from "./kernel.js";
import { MarginalKernel } from "./marginal-kernel.js";

/** The most numbers that the draws of a run may hold. */
const DRAW_LIMIT = 20_000_000;

/**
 * A run of "pmmh" or "pgas", in stages. Chain c draws only from `random.fork(c)`, so runs made with one seed on
 * several threads may each take some chains, and {@link combine} then gives what {@link run} would, bit for bit.
 */
export class PosteriorRun {
  readonly method: "pmmh" | "pgas";
  readonly chains: number;
  /** Absent when the caller gave a stream. */
  readonly seed: number | undefined;
  readonly #options: ChainSampleOptions;
  readonly #free: FreeParams;
  readonly #series: Series;
  readonly #random: Random;
  readonly #plan: ChainPlan;

  constructor(
    model: Model,
    data: Data,
    options: ChainSampleOptions & { readonly method?: "pmmh" | "pgas" } = {},
  ) {
    const method = (this.method = oneOf("method", options.method ?? "pmmh", ["pmmh", "pgas"]));
    checkOptionNames(method, options, [...chainOptionNames(method), "method", "onProgress", "signal"]);
    const chains = (this.chains = wholeNumber("chains", options.chains ?? 4));
    const warmup = wholeNumber("warmup", options.warmup ?? 1000, 0);
    const iterations = wholeNumber("iterations", options.iterations ?? 2000, FEWEST_DRAWS);
    this.#options = options;
    this.#free = new FreeParams(model, options);
    this.#series = readSeries(model, data);
    const numbers = chains * (warmup + iterations) * this.#free.labels.length;
    if (numbers > DRAW_LIMIT)
      throw new OptionError(
        `chains × (warmup + iterations) × free entries is ${numbers}, above the limit of ${DRAW_LIMIT}`,
      );

    const saved = this.#openCheckpoint();
    const { random, seed } =
      saved && options.seed === undefined && options.random === undefined
        ? { random: loadRandom(saved.random as RandomState), seed: saved.seed as number | undefined }
        : resolveRandom(options);
    this.seed = seed;
    this.#random = random.clone();
    // Forks leave a stream where it is, and the caller's must advance.
    random.split();
    const settings = { method, warmup, ...this.#kernel(warmup).settings, seed, stream: this.#random.save() };
    this.#plan = { warmup, iterations, conditions: runConditions(this.#free, this.#series, settings) };
    if (saved) checkSameRun(saved.conditions as RunConditions, this.#plan.conditions);
  }

  /** Chain number `index`, from 0: at its start, or where the option `resume` left it. */
  chain(index: number): ParameterChain {
    if (wholeNumber("the index of a chain", index, 0) >= this.chains)
      throw new OptionError(`there is no chain ${index} among ${this.chains}, which count from 0`);
    return this.#chain(index, this.#savedChains());
  }

  /** Takes one chain to its end. */
  runChain(index: number): ChainOutput {
    if (this.#options.onCheckpoint !== undefined)
      throw new OptionError(
        "onCheckpoint is for a whole run; to save one chain, advance chain(index) and take its snapshot()",
      );
    const chain = this.chain(index);
    const report = trackProgress(this.#options, "sampling", this.#plan.warmup + this.#plan.iterations);
    while (!chain.finished) {
      chain.advance();
      report(chain.done);
    }
    return chain.output();
  }

  /** The result, from the outputs of all chains in any order. */
  combine(outputs: readonly ChainOutput[]): SampleResult {
    const ordered = [...outputs].sort((a, b) => a.index - b.index);
    if (ordered.length !== this.chains || ordered.some(({ index }, c) => index !== c)) {
      const given = ordered.map(({ index }) => index).join(", ");
      throw new OptionError(`combine needs chains 0 to ${this.chains - 1} once each, but got [${given}]`);
    }
    const { method, seed } = this;
    const random = this.#random.fork(this.chains);
    const result = combineChains(this.#free, this.#series, ordered, {
      forward: this.#options.forward,
      random,
    });
    const warnings = [...this.#unusedOptions(), ...result.warnings];
    return { method, ...(seed !== undefined && { seed }), ...result, warnings };
  }

  /** Runs the chains in turn, with checkpoints if the options ask for them, and combines them. */
  run(): SampleResult {
    const { onCheckpoint, checkpointSeconds = 2 } = this.#options;
    const pause = 1000 * numberBetween("checkpointSeconds", checkpointSeconds, 0, Infinity);
    if (onCheckpoint !== undefined && typeof onCheckpoint !== "function")
      throw new OptionError(`onCheckpoint must be a function, but is ${showValue(onCheckpoint)}`);
    const length = this.#plan.warmup + this.#plan.iterations;
    const report = trackProgress(this.#options, "sampling", this.chains * length);
    const saved = this.#savedChains();
    if (saved.length > this.chains)
      throw new OptionError(`the checkpoint holds ${saved.length} chains, but chains is ${this.chains}`);
    const chains: Chain[] = [];
    let due = -Infinity;
    for (let index = 0; index < this.chains; index++) {
      const chain = (chains[index] = this.#chain(index, saved));
      while (!chain.finished) {
        chain.advance();
        const done = index * length + chain.done;
        if (onCheckpoint && (performance.now() >= due || done === this.chains * length)) {
          const states = [...chains.map((each) => each.save()), ...saved.slice(chains.length)];
          const [{ conditions }, random] = [this.#plan, this.#random.save()];
          onCheckpoint(sealSnapshot("sample", { conditions, seed: this.seed, random, chains: states }));
          due = performance.now() + pause;
        }
        report(done);
      }
    }
    return this.combine(chains.map((chain) => chain.output()));
  }

  #kernel(warmup: number): Kernel {
    const Kind = this.method === "pmmh" ? MarginalKernel : GibbsKernel;
    return new Kind(this.#free, this.#series, warmup, this.#options);
  }

  #chain(index: number, saved: readonly Stored[]): Chain {
    const chain = new Chain(index, this.#kernel(this.#plan.warmup), this.#plan, this.#random.fork(index));
    return index < saved.length ? chain.load(saved[index]) : chain;
  }

  /** Opened afresh for each use, since a chain takes over the arrays that it is given. */
  #openCheckpoint(): Stored | undefined {
    const { resume } = this.#options;
    return resume === undefined ? undefined : openSnapshot("sample", resume);
  }

  #savedChains(): readonly Stored[] {
    return (this.#openCheckpoint()?.chains ?? []) as readonly Stored[];
  }

  #unusedOptions(): string[] {
    if (this.#plan.conditions.setting.forward !== "exact") return [];
    return (["particles", "resampling", "ess"] as const)
      .filter((name) => this.#options[name] !== undefined)
      .map(
        (name) =>
          `The option ${name} has no effect, since the likelihood is exact. Set forward to use a particle filter.`,
      );
  }
}
