// Marsaglia and Tsang, "The ziggurat method for generating random variables", 2000. Layers of equal area
// cover exp(-x²/2). A point's layer and position come from separate bits.
import { LAYERS } from "./constants.js";
import { exp, log } from "./elementary.js";
import { fractionOf, nextWord } from "./xoshiro.js";

/** Where the tail starts, and the area of a layer: the solution for which 1,024 layers close at the top. */
const TAIL = 4.038849846109505;
const AREA = 0.0012263246463530852;

const curve = (x: number): number => exp(-0.5 * x * x);

let edges: Float64Array | undefined;
/** The curve at each edge. */
let heights: Float64Array | undefined;

/** Layer i reaches to entry i, and lies wholly under the curve up to entry i + 1. */
export function zigguratEdges(): Float64Array {
  if (edges === undefined) {
    edges = new Float64Array(LAYERS + 1);
    edges[0] = AREA / curve(TAIL);
    edges[1] = TAIL;
    for (let i = 2; i < LAYERS; i++)
      edges[i] = Math.sqrt(-2 * log(AREA / edges[i - 1] + curve(edges[i - 1])));
  }
  return edges;
}

/** One uniform draw strictly between 0 and 1, from a xoshiro state. */
export function drawUniform(state: Int32Array): number {
  return fractionOf(nextWord(state), nextWord(state)) + Number.EPSILON / 2;
}

/** One standard normal draw, from a xoshiro state. */
export function drawNormal(state: Int32Array): number {
  const table = edges ?? zigguratEdges();
  const low = nextWord(state);
  const layer = low & (LAYERS - 1);
  const x = (2 * fractionOf(low, nextWord(state)) - 1) * table[layer];
  return Math.abs(x) < table[layer + 1] ? x : settle(x, layer, state);
}

/** Finishes a draw whose point x may lie above the curve, as about one in 230 does. */
export function settle(x: number, layer: number, state: Int32Array): number {
  if (layer === 0) return Math.sign(x) * drawTail(state);
  heights ??= zigguratEdges().map(curve);
  const height = heights[layer] + drawUniform(state) * (heights[layer + 1] - heights[layer]);
  return height < curve(x) ? x : drawNormal(state);
}

function drawTail(state: Int32Array): number {
  for (;;) {
    const excess = -log(drawUniform(state)) / TAIL;
    if (-2 * log(drawUniform(state)) > excess * excess) return TAIL + excess;
  }
}
