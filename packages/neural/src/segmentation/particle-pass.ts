import type { Random } from "@seqbayes/distributions";
import { createResampler, WeightedCloud } from "@seqbayes/filters";
import { logSumExp } from "@seqbayes/linalg";
import { type RunOptions, trackProgress } from "@seqbayes/models";
import { type Block, type Blocks, mapValues, takeRows, zeroBlock } from "../core/block.js";
import { ClassHistory } from "./class-history.js";
import { HALF_LOG_TWO_PI, type NoiseLaw } from "./encoder.js";
import type { ChainRows } from "./rows.js";
import { checkTable } from "./sum-classes.js";

/** The share of draws taken from the standard normal: the encoder has one mode, and each class may want its own. */
const DEFENSIVE = 0.2;

export interface ParticlePlan extends RunOptions {
  readonly classes: number;
  readonly particles: number;
  readonly lag: number;
  readonly random: Random;
}

/**
 * A particle smoother on the continuous noise, in which each particle sums the classes out exactly. It resamples
 * when the effective size falls below a half, and costs one call of the networks for each row.
 *
 * @param tables Gives the `joint` table of a batch with one row for each particle.
 */
export function particlePass(
  tables: (inputs: Blocks) => Blocks,
  rows: ChainRows,
  law: NoiseLaw,
  plan: ParticlePlan,
): { logLikelihood: number; marginals: Float64Array; leastSize: number } {
  const { classes, particles, lag, random } = plan;
  const [length] = rows.values.shape;
  const report = trackProgress(plan, "segmenting", length);
  const resample = createResampler("systematic");
  const history = new ClassHistory(length, classes);
  const cloud = new WeightedCloud(particles, 0);
  const everyone = Int32Array.from({ length: particles }, (_, i) => i);
  const sameRow = new Int32Array(particles);
  let laws: Float64Array = new Float64Array(particles * classes).fill(1 / classes);
  let now = zeroBlock([particles, law.size]);
  let [logLikelihood, leastSize] = [0, Infinity];
  cloud.normalize();
  for (let row = 0; row < length; row++) {
    const ancestors = everyone.slice();
    if (cloud.effectiveSize < particles / 2) {
      resample(ancestors, cloud.weights, random);
      cloud.logWeights.fill(0);
      cloud.normalize();
    }
    logLikelihood -= cloud.logSum;
    const before = law.follows[row] ? takeRows(now, ancestors) : zeroBlock(now.shape);
    now = propose(cloud.logWeights, law, row, before, random);
    sameRow.fill(row);
    const { joint } = tables({ ...mapValues(rows, (column) => takeRows(column, sameRow)), now, before });
    checkTable(joint.data, () => row);
    const filtered = filterClasses(cloud.logWeights, joint, laws, ancestors);
    laws = filtered.laws;
    cloud.normalize();
    logLikelihood += cloud.logSum;
    leastSize = Math.min(leastSize, cloud.effectiveSize);
    history.push(ancestors, filtered.kernels);
    if (row === length - 1) history.settle(history.held, cloud.weights, laws);
    else if (history.held === 2 * lag) history.settle(lag, cloud.weights, laws);
    report(row + 1);
  }
  return { logLikelihood, marginals: history.marginals, leastSize };
}

/** Draws each particle's noise at a row, and takes its log density off the log weight. */
function propose(logWeights: Float64Array, law: NoiseLaw, row: number, before: Block, random: Random): Block {
  const { size, means, logSds, carries } = law;
  const now = zeroBlock(before.shape);
  const terms = [0, 0];
  for (let i = 0; i < logWeights.length; i++) {
    const defends = random.uniform() < DEFENSIVE;
    terms[0] = Math.log(DEFENSIVE);
    terms[1] = Math.log(1 - DEFENSIVE);
    for (let at = i * size, from = row * size; at < (i + 1) * size; at++, from++) {
      const mean = means[from] + carries[from] * before.data[at];
      const sd = Math.exp(logSds[from]);
      now.data[at] = defends ? random.normal() : mean + sd * random.normal();
      terms[0] -= now.data[at] ** 2 / 2;
      terms[1] -= ((now.data[at] - mean) / sd) ** 2 / 2 + logSds[from];
    }
    logWeights[i] -= logSumExp(terms) - size * HALF_LOG_TWO_PI;
  }
  return now;
}

/** One step of each particle's exact filter of the classes, whose log density it adds to the log weight. */
function filterClasses(
  logWeights: Float64Array,
  { data, shape: [, classes] }: Block,
  before: Float64Array,
  ancestors: Int32Array,
): { laws: Float64Array; kernels: Float64Array } {
  const laws = new Float64Array(before.length);
  const kernels = new Float64Array(data.length);
  for (let i = 0; i < ancestors.length; i++) {
    const [first, start] = [i * classes, i * classes * classes];
    let [largest, total] = [-Infinity, 0];
    for (let from = 0; from < classes; from++) {
      const logShare = Math.log(before[ancestors[i] * classes + from]);
      for (let to = 0; to < classes; to++) {
        const term = (kernels[start + to * classes + from] = logShare + data[start + from * classes + to]);
        largest = Math.max(largest, term);
      }
    }
    for (let to = first; to < first + classes; to++) {
      for (let at = to * classes; at < (to + 1) * classes; at++)
        laws[to] += kernels[at] = Math.exp(kernels[at] - largest);
      for (let at = to * classes; at < (to + 1) * classes; at++) kernels[at] /= laws[to] || 1;
      total += laws[to];
    }
    for (let to = first; to < first + classes; to++) laws[to] /= total;
    logWeights[i] += largest + Math.log(total);
  }
  return { laws, kernels };
}
