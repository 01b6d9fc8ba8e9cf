import type { Random } from "@seqbayes/distributions";
import { feedFilter } from "@seqbayes/filters";
import { choleskyLogDeterminant, choleskyPivot, choleskySolve, dot, expAll } from "@seqbayes/linalg";
import type { Model, ModelOffering, Params, Series } from "@seqbayes/models";
import { multiscaleCovariance, NumericalError } from "@seqbayes/models";
import { FixedLagSmoother } from "@seqbayes/smoothers";

/** The parameters of `multiscaleVolatility`. */
export type MultiscaleValues = {
  readonly persistence: readonly number[];
  readonly shockSd: readonly number[];
  readonly scale: number;
  readonly leverage: number;
};

/**
 * The expected statistics of independent blocks of n returns. The hidden vector v of a block holds its first p
 * components, then their sum Z after each of the n shocks: unlike the components' path, it has a density under
 * every parameter value. e is the returns over exp(Z / 2). Missing returns count as hidden too.
 */
export class BlockStatistics {
  /** The estimated log-likelihood of the blocks. */
  logLikelihood = 0;
  #blocks = 0;
  /** E[v v'], in its lower triangle. */
  readonly #hidden: Float64Array;
  /** E[e v'], as far along each row as its shock depends on v. */
  readonly #cross: Float64Array;
  /** E[e'e]. */
  #squares = 0;
  readonly #v: Float64Array[];
  readonly #e: Float64Array[];

  constructor(
    readonly order: number,
    readonly length: number,
    readonly particles: number,
  ) {
    const runs = (count: number): Float64Array[] =>
      Array.from({ length: count }, () => new Float64Array(particles));
    this.#hidden = new Float64Array((order + length) ** 2);
    this.#cross = new Float64Array(length * (order + length));
    this.#v = runs(order + length);
    this.#e = runs(length);
  }

  /** The E-step: smooths each block along the lineages of the fully adapted filter. */
  collect(model: Model, blocks: readonly Series[], random: Random): void {
    this.#hidden.fill(0);
    this.#cross.fill(0);
    this.#squares = this.logLikelihood = 0;
    this.#blocks = blocks.length;
    const options = { forward: "apf", particles: this.particles, lag: this.length, random } as const;
    for (const block of blocks) {
      const smoother = new FixedLagSmoother(model as ModelOffering, options);
      feedFilter(smoother, block);
      this.logLikelihood += smoother.outcome().logLikelihood;
      if (this.logLikelihood === -Infinity) {
        throw new NumericalError(
          `expou-block-em: no particle explains the returns under ${JSON.stringify(model.params)}; start from a scale near their sd`,
        );
      }
      smoother.window.trace(0, (states, age) => {
        const row = this.length - 1 - age;
        this.#readRow(model.params as MultiscaleValues, states, row, block.observations[row], random);
      });
      this.#add(smoother.current.weights.map(Math.sqrt));
    }
  }

  /** What the M-step maximises: the expected log density of v and the returns, up to a constant. */
  expectedLogDensity(params: Params): number {
    const { scale, leverage, shockSd } = params as MultiscaleValues;
    const { order, length } = this;
    const [width, hidden] = [order + length, this.#hidden];
    const root = multiscaleCovariance(params);
    if (choleskyPivot(root, multiscaleCovariance(params), order) >= 0) return -Infinity;
    const start = root.map((_, at) => {
      const [i, j] = [Math.floor(at / order), at % order];
      return hidden[Math.max(i, j) * width + Math.min(i, j)];
    });
    choleskySolve(start, root, order, order);
    let startSquares = 0;
    for (let i = 0; i < order; i++) startSquares += start[i * order + i];

    const map = shockMap(params as MultiscaleValues, length);
    let shockSquares = 0;
    for (let k = 0, at = 0; k < length; k++, at += width) {
      for (let i = 0; i <= order + k; i++) {
        let sum = (map[at + i] * hidden[i * width + i]) / 2;
        for (let j = 0; j < i; j++) sum += map[at + j] * hidden[i * width + j];
        shockSquares += 2 * map[at + i] * sum;
      }
    }
    const rest = 1 - leverage ** 2;
    const quadratic =
      this.#squares / scale ** 2 - (2 * leverage * dot(map, this.#cross)) / scale + shockSquares;
    const jacobian = scale * shockSd.reduce((sum, sd) => sum + sd) * Math.sqrt(rest);
    const perBlock = length * Math.log(jacobian) + choleskyLogDeterminant(root, order) / 2;
    return -this.#blocks * perBlock - startSquares / 2 - quadratic / (2 * rest);
  }

  #readRow(values: MultiscaleValues, states: Float64Array, row: number, y: number, random: Random): void {
    const { persistence, shockSd, scale, leverage } = values;
    const { order, particles: count } = this;
    const [sum, e] = [this.#v[order + row].fill(0), this.#e[row]];
    const [shocks, logVariances] = [order * count, (order + 1) * count];
    for (let k = 0; k < order; k++) {
      if (row === 0) this.#v[k].set(states.subarray(k * count, (k + 1) * count));
      const [slope, sd] = [persistence[k], shockSd[k]];
      for (let i = 0; i < count; i++) sum[i] += slope * states[k * count + i] + sd * states[shocks + i];
    }
    if (Number.isNaN(y)) {
      const rest = Math.sqrt(1 - leverage ** 2);
      for (let i = 0; i < count; i++) e[i] = scale * (leverage * states[shocks + i] + rest * random.normal());
      return;
    }
    for (let i = 0; i < count; i++) e[i] = states[logVariances + i] / -2;
    expAll(e, e);
    for (let i = 0; i < count; i++) e[i] *= scale * y;
  }

  #add(rootWeights: Float64Array): void {
    const [v, width] = [this.#v, this.#v.length];
    // A path of weight zero may hold an infinite value.
    for (const run of [...v, ...this.#e])
      for (let i = 0; i < run.length; i++) run[i] = rootWeights[i] > 0 ? run[i] * rootWeights[i] : 0;
    v.forEach((run, i) => {
      for (let j = 0; j <= i; j++) this.#hidden[i * width + j] += dot(run, v[j]);
    });
    this.#e.forEach((run, k) => {
      this.#squares += dot(run, run);
      for (let j = 0; j <= this.order + k; j++) this.#cross[k * width + j] += dot(run, v[j]);
    });
  }
}

/** The matrix that takes v to the n shocks. Each component is carried along as a linear form in v. */
function shockMap({ persistence, shockSd }: MultiscaleValues, length: number): Float64Array {
  const order = persistence.length;
  const width = order + length;
  const total = shockSd.reduce((sum, sd) => sum + sd);
  const map = new Float64Array(length * width);
  const components = new Float64Array(order);
  for (let column = 0; column < width; column++) {
    components.fill(0);
    if (column < order) components[column] = 1;
    for (let k = Math.max(column - order, 0); k < length; k++) {
      let expected = 0;
      for (let i = 0; i < order; i++) expected += components[i] *= persistence[i];
      const shock = (map[k * width + column] = (Number(column === order + k) - expected) / total);
      for (let i = 0; i < order; i++) components[i] += shockSd[i] * shock;
    }
  }
  return map;
}
