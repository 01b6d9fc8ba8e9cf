import { createRandom } from "@seqbayes/distributions";
import type { SegmenterMethod } from "@seqbayes/neural";
import { type Design, TRAITS } from "../../src/segmentation/design.js";

/** A design for data that are standardised already. */
export function designOf(method: SegmenterMethod, width: number, size: number, classes = 2): Design {
  const [centre, spread] = [0, 1].map((value) => new Float64Array(width).fill(value));
  return { ...TRAITS[method], method, classes, units: 4, size, centre, spread };
}

export const TRUTH = Array.from({ length: 96 }, (_, t) => Math.floor(t / 24) % 2);

/** A nonlinear autoregression whose level follows {@link TRUTH}, with a gap. */
export function switching(seed: number): number[] {
  const random = createRandom(seed);
  let y = 0;
  return TRUTH.map((label) => (y = 3 * label + Math.sin(2 * y) / 2 + 0.3 * random.normal())).with(30, NaN);
}

/** The share of wrong labels, under the better numbering of two classes. */
export function errorRate(labels: ArrayLike<number>): number {
  const share = TRUTH.filter((label, t) => label !== labels[t]).length / TRUTH.length;
  return Math.min(share, 1 - share);
}
