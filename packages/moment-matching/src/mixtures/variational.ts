import { digamma } from "@seqbayes/distributions";
import { addOuter, addScaled } from "@seqbayes/linalg";
import type { Stored } from "@seqbayes/models";
import type { MixtureBelief } from "./api.js";
import type { Block } from "./block.js";
import type { Engine } from "./engine.js";
import { Mixture, NEGLIGIBLE, softmax } from "./mixture.js";
import { factorScatter } from "./roots.js";

/**
 * `ovb-gmm`: natural-gradient steps on the mean-field bound, one for each batch. Hoffman, Blei, Wang and Paisley,
 * "Stochastic variational inference", 2013. It keeps the statistics of an average point, and the posterior is the
 * prior plus as many of those as the stream is long.
 */
export class VariationalEngine implements Engine {
  readonly #mixture: Mixture;
  readonly #averages: readonly (readonly Average[])[];
  readonly #shares: Float64Array;
  #count = 0;

  constructor(
    private readonly start: MixtureBelief,
    private readonly stepDecay: number,
    readonly batchSize: number,
    private readonly streamLength: number | undefined,
  ) {
    this.#mixture = new Mixture(start);
    this.#averages = this.#mixture.components.map((blocks) => blocks.map((block) => new Average(block)));
    this.#shares = new Float64Array(start.concentration.length);
  }

  get logLikelihood(): number {
    return this.#mixture.logLikelihood;
  }

  learn(points: readonly Float64Array[]): void {
    const mixture = this.#mixture;
    const { concentration, responsibilities } = mixture;
    const [averages, shares] = [this.#averages, this.#shares];
    this.#count += points.length;
    // A short last batch gives each of its points the weight that it would have had in a full one.
    const full = Math.min(this.batchSize, this.#count);
    const weight = (this.#count / full) ** -this.stepDecay / full;
    const kept = Math.max(1 - weight * points.length, 0);
    for (let k = 0; k < shares.length; k++) shares[k] *= kept;
    for (const average of averages.flat()) average.beginBatch(kept);
    const logWeights = concentration.map(digamma);

    for (const point of points) {
      mixture.logLikelihood += mixture.weigh(point);
      responsibilities.set(logWeights);
      for (let k = 0; k < shares.length; k++)
        for (const average of averages[k]) responsibilities[k] += average.expectedLogDensity();
      softmax(responsibilities);
      for (let k = 0; k < shares.length; k++) {
        if (responsibilities[k] < NEGLIGIBLE) continue;
        shares[k] += weight * responsibilities[k];
        for (const average of averages[k]) average.add(weight * responsibilities[k]);
      }
    }

    const length = this.streamLength ?? this.#count;
    shares.forEach((share, k) => (concentration[k] = this.start.concentration[k] + length * share));
    for (const average of averages.flat()) average.endBatch(length);
  }

  current(): ReturnType<Engine["current"]> {
    return { mixture: this.#mixture, warnings: [] };
  }

  save(): Stored {
    const averages = this.#averages.flat().map(({ values }) => values.slice());
    return { count: this.#count, shares: this.#shares.slice(), averages, mixture: this.#mixture.save() };
  }

  load(saved: Stored): void {
    this.#count = saved.count as number;
    this.#shares.set(saved.shares as Float64Array);
    this.#averages.flat().forEach(({ values }, b) => values.set((saved.averages as Float64Array[])[b]));
    this.#mixture.load(saved.mixture as Stored);
  }
}

/** The running means of r (1, x, x xᵀ) for one block, with x measured from the prior's mean. */
class Average {
  readonly values: Float64Array;
  readonly #sum: Float64Array;
  readonly #squares: Float64Array;
  readonly #centred: Float64Array;
  readonly #prior: { mean: Float64Array; meanCount: number; degrees: number; scatter: Float64Array };
  #constant = 0;

  /** @param block Still at its prior. */
  constructor(private readonly block: Block) {
    const { size, mean, meanCount, degrees } = block;
    this.values = new Float64Array(1 + size + size * size);
    this.#sum = this.values.subarray(1, 1 + size);
    this.#squares = this.values.subarray(1 + size);
    this.#centred = new Float64Array(size);
    this.#prior = { mean: mean.slice(), meanCount, degrees, scatter: block.scatter() };
  }

  beginBatch(kept: number): void {
    const { size, degrees, meanCount } = this.block;
    for (let at = 0; at < this.values.length; at++) this.values[at] *= kept;
    this.#constant = -size / meanCount;
    for (let i = 0; i < size; i++) this.#constant += digamma((degrees - i) / 2);
  }

  /** Up to a constant that all components share. Gaps have their own Gaussian factor, which is summed out. */
  expectedLogDensity(): number {
    const { size, observed, degrees, logDeterminant, distance } = this.block;
    if (observed === 0) return 0;
    const gaps = observed < size ? (size - observed) * Math.log(degrees) : 0;
    return (this.#constant - logDeterminant - gaps - degrees * distance) / 2;
  }

  add(weight: number): void {
    const { block } = this;
    const centred = this.#centred;
    if (block.observed === 0) return;
    for (let i = 0; i < block.size; i++)
      centred[i] = block.residual[i] + (block.mean[i] - this.#prior.mean[i]);
    this.values[0] += weight;
    addScaled(this.#sum, centred, weight);
    addOuter(this.#squares, centred, centred, weight);
    if (block.observed < block.size) block.addUnexplained(this.#squares, weight / block.degrees);
  }

  endBatch(length: number): void {
    const { block } = this;
    const prior = this.#prior;
    block.meanCount = prior.meanCount + length * this.values[0];
    block.degrees = prior.degrees + length * this.values[0];
    block.mean.set(prior.mean);
    addScaled(block.mean, this.#sum, length / block.meanCount);
    const scatter = prior.scatter.slice();
    addScaled(scatter, this.#squares, length);
    addOuter(scatter, this.#sum, this.#sum, (-length * length) / block.meanCount);
    factorScatter(block.root, scatter, block.size);
    block.refresh();
  }
}
