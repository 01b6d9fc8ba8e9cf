// exp and log on two lanes. src/vector/elementary.ts is their twin, and explains the method.
import * as c from "../src/vector/constants";
import { both, multiplyAdd } from "./lanes";

// V8 builds a vector literal anew in every pass of a loop. Loading it from memory takes a third of the work.
const EXP_LOWEST = memory.data<f64>([c.EXP_LOWEST]);
const EXP_HIGHEST = memory.data<f64>([c.EXP_HIGHEST]);
const ROUNDER = memory.data<f64>([c.ROUNDER]);
const LOG2_E = memory.data<f64>([c.LOG2_E]);
const LN2_HIGH = memory.data<f64>([c.LN2_HIGH]);
const LN2_LOW = memory.data<f64>([c.LN2_LOW]);
const SMALLEST_NORMAL = memory.data<f64>([c.SMALLEST_NORMAL]);
const TWO_TO_54 = memory.data<f64>([c.TWO_TO_54]);
const TWO_TO_52 = memory.data<f64>([4503599627370496.0]);
const HALF = memory.data<f64>([0.5]);
const ONE = memory.data<f64>([1]);
const TWO = memory.data<f64>([2]);
const BIAS = memory.data<f64>([1023]);
const INFINITY = memory.data<f64>([Infinity]);
const FRACTION = memory.data<i64>([0xfffffffffffff]);
const SPLIT = memory.data<i32>([0, c.SPLIT_WORD], 8);
const SPLIT_SHIFT = memory.data<i32>([0, 0x3ff00000 - c.SPLIT_WORD], 8);
/** Within this, exp is a normal number, and one power of two gives the bits that two halves would. */
const EXP_ORDINARY = memory.data<f64>([700]);
const EXP_SERIES = memory.data<f64>([
  c.EXP_0,
  c.EXP_1,
  c.EXP_2,
  c.EXP_3,
  c.EXP_4,
  c.EXP_5,
  c.EXP_6,
  c.EXP_7,
  c.EXP_8,
  c.EXP_9,
]);
const LOG_SERIES = memory.data<f64>([c.LOG_0, c.LOG_1, c.LOG_2, c.LOG_3, c.LOG_4, c.LOG_5, c.LOG_6]);

function entry(table: usize, index: usize = 0): v128 {
  return v128.load64_splat(table + (index << 3));
}

/** Two neighbouring terms of a series: the coefficient at `index`, plus the next one times x. */
function pair(series: usize, index: usize, x: v128): v128 {
  return multiplyAdd(entry(series, index + 1), x, entry(series, index));
}

/** exp(x - k ln 2). */
function expMantissa(x: v128, k: v128): v128 {
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, entry(LN2_HIGH))), f64x2.mul(k, entry(LN2_LOW)));
  const r2 = f64x2.mul(r, r);
  const r4 = f64x2.mul(r2, r2);
  const low = multiplyAdd(pair(EXP_SERIES, 2, r), r2, pair(EXP_SERIES, 0, r));
  const middle = multiplyAdd(pair(EXP_SERIES, 6, r), r2, pair(EXP_SERIES, 4, r));
  const series = multiplyAdd(multiplyAdd(pair(EXP_SERIES, 8, r), r4, middle), r4, low);
  return f64x2.add(multiplyAdd(series, r2, r), entry(ONE));
}

export function expLanes(value: v128): v128 {
  const rounder = entry(ROUNDER);
  if (i64x2.bitmask(f64x2.lt(f64x2.abs(value), entry(EXP_ORDINARY))) === 3) {
    const biased = multiplyAdd(value, entry(LOG2_E), rounder);
    return f64x2.mul(inline.always(expMantissa(value, f64x2.sub(biased, rounder))), i64x2.shl(biased, 52));
  }
  const x = f64x2.pmin(f64x2.pmax(value, entry(EXP_LOWEST)), entry(EXP_HIGHEST));
  const k = f64x2.sub(multiplyAdd(x, entry(LOG2_E), rounder), rounder);
  const half = multiplyAdd(k, entry(HALF), rounder);
  const rest = f64x2.add(f64x2.sub(k, f64x2.sub(half, rounder)), rounder);
  return f64x2.mul(f64x2.mul(inline.always(expMantissa(x, k)), i64x2.shl(half, 52)), i64x2.shl(rest, 52));
}

/** The log of x × 2^(1023 - bias), for a normal x. */
function logNormal(x: v128, bias: v128): v128 {
  const shifted = i64x2.add(x, entry(SPLIT_SHIFT));
  const twoTo52 = entry(TWO_TO_52);
  const k = f64x2.sub(f64x2.sub(v128.or(i64x2.shr_u(shifted, 52), twoTo52), twoTo52), bias);
  const f = f64x2.sub(i64x2.add(v128.and(shifted, entry(FRACTION)), entry(SPLIT)), entry(ONE));
  const s = f64x2.div(f, f64x2.add(f, entry(TWO)));
  const z = f64x2.mul(s, s);
  const z2 = f64x2.mul(z, z);
  const low = multiplyAdd(pair(LOG_SERIES, 2, z), z2, pair(LOG_SERIES, 0, z));
  const high = multiplyAdd(entry(LOG_SERIES, 6), z2, pair(LOG_SERIES, 4, z));
  const series = multiplyAdd(high, f64x2.mul(z2, z2), low);
  const correction = f64x2.sub(
    f64x2.mul(s, f64x2.sub(f, f64x2.mul(z, series))),
    f64x2.mul(k, entry(LN2_LOW)),
  );
  return multiplyAdd(k, entry(LN2_HIGH), f64x2.sub(f, correction));
}

export function logLanes(value: v128): v128 {
  const finite = f64x2.lt(value, entry(INFINITY));
  if (i64x2.bitmask(v128.and(f64x2.ge(value, entry(SMALLEST_NORMAL)), finite)) === 3)
    return inline.always(logNormal(value, entry(BIAS)));
  const tiny = f64x2.lt(value, entry(SMALLEST_NORMAL));
  const x = v128.bitselect(f64x2.mul(value, entry(TWO_TO_54)), value, tiny);
  const result = inline.always(logNormal(x, f64x2.add(entry(BIAS), v128.and(tiny, both(54)))));
  const positive = f64x2.gt(value, both(0));
  const notPositive = v128.bitselect(both(-Infinity), both(NaN), f64x2.eq(value, both(0)));
  return v128.bitselect(result, v128.bitselect(value, notPositive, positive), v128.and(positive, finite));
}
