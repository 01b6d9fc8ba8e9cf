// The yardstick: a bootstrap filter for the volatility model as a careful engineer would write it in plain
// JavaScript. Typed arrays, a ziggurat on random bits made in blocks, one exp for the density and one for the
// weight, and resampling without branches.

/** The parameters of the volatility model. */
export interface Volatility {
  readonly mu: number;
  readonly rho: number;
  readonly sigma: number;
}

const TAIL = 3.654152885361009;
const AREA = 0.004928673233974658;
const curve = (x: number): number => Math.exp(-0.5 * x * x);

const edges = new Float64Array(257);
edges[0] = AREA / curve(TAIL);
edges[1] = TAIL;
for (let i = 2; i < 256; i++) edges[i] = Math.sqrt(-2 * Math.log(AREA / edges[i - 1] + curve(edges[i - 1])));
const heights = edges.map(curve);

const state = new Int32Array(4);
const spare = new Int32Array(2);

/** Doty-Humphrey's sfc32. */
function fillWords(out: Int32Array): void {
  let a = state[0],
    b = state[1],
    c = state[2],
    counter = state[3];
  for (let i = 0; i < out.length; i++) {
    const word = (out[i] = (((a + b) | 0) + counter) | 0);
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + word) | 0;
  }
  state[0] = a;
  state[1] = b;
  state[2] = c;
  state[3] = counter;
}

function uniform(): number {
  fillWords(spare);
  return ((spare[0] >>> 0) + 0.5) / 2 ** 32;
}

/** Finishes the rare draw that falls outside its layer's rectangle. */
function settle(x: number, layer: number): number {
  if (Math.abs(x) < edges[layer + 1]) return x;
  if (layer === 0) return Math.sign(x) * tail();
  if (heights[layer] + uniform() * (heights[layer + 1] - heights[layer]) < curve(x)) return x;
  fillWords(spare);
  return settle(spare[1] * 2 ** -31 * edges[spare[0] & 255], spare[0] & 255);
}

function fillNormals(out: Float64Array, words: Int32Array, table: Float64Array): void {
  fillWords(words);
  for (let i = 0; i < out.length; i++) {
    const layer = words[2 * i] & 255;
    const x = words[2 * i + 1] * 2 ** -31 * table[layer];
    out[i] = Math.abs(x) < table[layer + 1] ? x : settle(x, layer);
  }
}

function tail(): number {
  for (;;) {
    const excess = -Math.log(uniform()) / TAIL;
    if (-2 * Math.log(uniform()) > excess * excess) return TAIL + excess;
  }
}

/** Moves the parents by the noise in `x`, and returns the largest log weight. */
function move(
  x: Float64Array,
  logWeights: Float64Array,
  parents: Float64Array,
  shift: number,
  rho: number,
  sd: number,
  y: number,
): number {
  let largest = -Infinity;
  for (let i = 0; i < x.length; i++) {
    const value = (x[i] = shift + rho * parents[i] + sd * x[i]);
    const logWeight = (logWeights[i] = -0.5 * (value + y * y * Math.exp(-value)));
    if (logWeight > largest) largest = logWeight;
  }
  return largest;
}

function exponentiate(weights: Float64Array, largest: number): number {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i] = Math.exp(weights[i] - largest);
  return total;
}

function resample(
  parents: Float64Array,
  x: Float64Array,
  weights: Float64Array,
  scale: number,
  marks: Int32Array,
): void {
  marks.fill(0);
  for (let i = 0, position = uniform(); i < x.length; position += weights[i++] * scale)
    marks[position | 0] = i;
  for (let i = 0, parent = 0; i < x.length; i++) {
    const rise = marks[i] - parent;
    parent = (parent + (rise & ~(rise >> 31))) | 0;
    parents[i] = x[parent];
  }
}

/** The log-likelihood, with systematic resampling at every row. */
export function handWrittenFilter(
  { mu, rho, sigma }: Volatility,
  returns: Float64Array,
  count: number,
  seed: number,
): number {
  const [x, parents, weights] = [0, 1, 2].map(() => new Float64Array(count).fill(mu));
  const [words, marks] = [new Int32Array(2 * count), new Int32Array(count + 1)];
  state.set([seed, 0x9e3779b9, 0x243f6a88, 1]);
  fillWords(words);
  let logLikelihood = 0;
  for (let t = 0; t < returns.length; t++) {
    fillNormals(x, words, edges);
    const sd = t === 0 ? sigma / Math.sqrt(1 - rho * rho) : sigma;
    const largest = move(x, weights, parents, mu * (1 - rho), rho, sd, returns[t]);
    const total = exponentiate(weights, largest);
    logLikelihood += largest + Math.log(total / count) - 0.5 * Math.log(2 * Math.PI);
    resample(parents, x, weights, count / total, marks);
  }
  return logLikelihood;
}
