import { type Block, clamp } from "./block.js";

/** Far enough from underflow and overflow that a model can square the value, or divide by it. */
const [TINY, HUGE] = [1e-150, 1e150];

interface Link {
  value(free: number): number;
  inverse(value: number): number;
  logSlope(free: number): number;
}

/** One entry in an open interval: itself, the log of its distance from one end, or its log odds between two. */
export function intervalBlock(place: number, low: number, high: number): Block {
  const link = chooseLink(low, high);
  const gap = (end: number): number => Math.max(Math.abs(end) * Number.EPSILON, TINY);
  const least = low === -Infinity ? -HUGE : low + gap(low);
  const most = high === Infinity ? HUGE : high - gap(high);
  const unbounded = low === -Infinity && high === Infinity;
  return {
    entries: [place],
    coordinates: [place],
    write: (flat, vector, at) => {
      flat[place] = clamp(link.value(vector[at]), least, most);
    },
    read: (flat) => [link.inverse(flat[place])],
    derivative: (vector, at) => [Math.min(Math.exp(link.logSlope(vector[at])), HUGE)],
    logJacobian: (vector, at) => link.logSlope(vector[at]),
    magnitudes: (vector, at) => [unbounded ? Math.abs(vector[at]) : undefined],
  };
}

function chooseLink(low: number, high: number): Link {
  if (low === -Infinity && high === Infinity)
    return { value: (z) => z, inverse: (x) => x, logSlope: () => 0 };
  if (high === Infinity) {
    return { value: (z) => low + Math.exp(z), inverse: (x) => Math.log(x - low), logSlope: (z) => z };
  }
  if (low === -Infinity) {
    return { value: (z) => high - Math.exp(-z), inverse: (x) => -Math.log(high - x), logSlope: (z) => -z };
  }
  const width = high - low;
  return {
    // Measuring from the nearer end keeps the digits of a value close to it.
    value: (z) => (z < 0 ? low + width / (1 + Math.exp(-z)) : high - width / (1 + Math.exp(z))),
    inverse: (x) => Math.log(x - low) - Math.log(high - x),
    logSlope: (z) => Math.log(width) - Math.abs(z) - 2 * Math.log1p(Math.exp(-Math.abs(z))),
  };
}
