import type { Random } from "@seqbayes/distributions";
import { evenlySpacedIndices, logAll } from "@seqbayes/linalg";
import { oneOf } from "@seqbayes/models";

/** How offspring are shared out. Under each, a particle's expected count is its weight times the number drawn. */
export type ResamplingScheme = "multinomial" | "residual" | "stratified" | "systematic";

/**
 * Fills `ancestors` with indices into `weights`, which must sum to 1. It never picks a weight of zero. The
 * indices come in order (in two ordered runs, for "residual"), so shuffle them before pairing two lists.
 */
export type Resampler = (ancestors: Int32Array, weights: Float64Array, random: Random) => void;

/**
 * A resampler with its own working memory. Each costs O(particles + draws).
 *
 * @example
 * ```ts
 * import { createRandom } from "@seqbayes/distributions";
 * import { createResampler } from "@seqbayes/filters";
 *
 * const ancestors = new Int32Array(4);
 * createResampler("systematic")(ancestors, Float64Array.of(0.5, 0.25, 0.25), createRandom(1)); // 0, 0, 1, 2
 * ```
 */
export function createResampler(scheme: ResamplingScheme): Resampler {
  const makers = { multinomial, residual, stratified, systematic: (): Resampler => systematic };
  return makers[oneOf("resampling", scheme, Object.keys(makers) as ResamplingScheme[])]();
}

function systematic(ancestors: Int32Array, weights: Float64Array, random: Random): void {
  evenlySpacedIndices(ancestors, weights, lastPositive(weights) + 1, random.uniform());
}

/** Without branches on the weights: each particle marks where its offspring start, and a running maximum does the rest. */
function stratified(): Resampler {
  const buffer = reusable();
  return (ancestors, weights, random) => {
    const draws = ancestors.length;
    const offsets = buffer(draws);
    const last = lastPositive(weights);
    random.fillUniform(offsets);
    ancestors.fill(0);
    for (let i = 0, position = 0; i <= last && position < draws; i++) {
      const stratum = position | 0;
      const start = stratum + Number(offsets[stratum] < position - stratum);
      if (start < draws) ancestors[start] = i;
      position += weights[i] * draws;
    }
    fillRuns(ancestors);
  };
}

/** Running sums of exponential draws are uniform order statistics, so no sort is needed. */
function multinomial(): Resampler {
  const buffer = reusable();
  return (ancestors, weights, random) => {
    const draws = ancestors.length;
    const points = buffer(draws + 1);
    const last = lastPositive(weights);
    random.fillUniform(points);
    logAll(points, points);
    let total = 0;
    for (let j = 0; j <= draws; j++) points[j] = total -= points[j];
    for (let j = 0, i = 0, reach = weights[0] * total; j < draws; j++) {
      while (reach < points[j] && i < last) reach += weights[++i] * total;
      ancestors[j] = i;
    }
  };
}

function residual(): Resampler {
  const buffer = reusable();
  const drawRest = multinomial();
  return (ancestors, weights, random) => {
    const draws = ancestors.length;
    const fractions = buffer(weights.length);
    let filled = 0;
    for (let i = 0; i < weights.length; i++) {
      const whole = Math.floor(weights[i] * draws);
      fractions[i] = weights[i] * draws - whole;
      for (let copy = 0; copy < whole; copy++) ancestors[filled++] = i;
    }
    if (filled >= draws) return;
    for (let i = 0; i < fractions.length; i++) fractions[i] /= draws - filled;
    drawRest(ancestors.subarray(filled), fractions, random);
  };
}

/** What rounding leaves over goes to this particle, never to one of weight zero. */
function lastPositive(weights: Float64Array): number {
  let last = weights.length - 1;
  while (last >= 0 && !(weights[last] > 0)) last--;
  if (last < 0)
    throw new RangeError(`none of the ${weights.length} weights is positive, so none can be drawn`);
  return last;
}

function fillRuns(ancestors: Int32Array): void {
  for (let j = 0, current = 0; j < ancestors.length; j++) {
    const rise = ancestors[j] - current;
    current = (current + (rise & ~(rise >> 31))) | 0;
    ancestors[j] = current;
  }
}

function reusable(): (length: number) => Float64Array {
  let store = new Float64Array(0);
  let view = store;
  return (length) => {
    if (length > store.length) store = new Float64Array(length);
    return view.length === length ? view : (view = store.subarray(0, length));
  };
}
