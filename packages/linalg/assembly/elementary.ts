// exp and log on two lanes. src/vector/elementary.ts is their twin, and explains the method.
import * as c from "../src/vector/constants";
import { both, entry, multiplyAdd } from "./lanes";

const EXP_LOWEST = memory.data<f64>([c.EXP_LOWEST]);
const EXP_HIGHEST = memory.data<f64>([c.EXP_HIGHEST]);
const ROUNDER = memory.data<f64>([c.ROUNDER]);
const STEPS_PER_UNIT = memory.data<f64>([c.LOG2_E * c.POWERS]);
const STEP_HIGH = memory.data<f64>([c.LN2_HIGH / c.POWERS]);
const STEP_LOW = memory.data<f64>([c.LN2_LOW / c.POWERS]);
const LN2_HIGH = memory.data<f64>([c.LN2_HIGH]);
const LN2_LOW = memory.data<f64>([c.LN2_LOW]);
const SMALLEST_NORMAL = memory.data<f64>([c.SMALLEST_NORMAL]);
const TWO_TO_54 = memory.data<f64>([c.TWO_TO_54]);
const TWO_TO_52 = memory.data<f64>([4503599627370496.0]);
const ONE = memory.data<f64>([1]);
const TWO = memory.data<f64>([2]);
const BIAS = memory.data<f64>([1023]);
const INFINITY = memory.data<f64>([Infinity]);
const FRACTION = memory.data<i64>([0xfffffffffffff]);
const SPLIT = memory.data<i32>([0, c.SPLIT_WORD], 8);
const SPLIT_SHIFT = memory.data<i32>([0, 0x3ff00000 - c.SPLIT_WORD], 8);
/** Within this, exp is a normal number, and one power of two gives the bits that two halves would. */
const EXP_ORDINARY = memory.data<f64>([700]);
const EXP_SERIES = memory.data<f64>([1.0 / 2, 1.0 / 6, 1.0 / 24]);
const LOG_SERIES = memory.data<f64>([c.LOG_0, c.LOG_1, c.LOG_2, c.LOG_3, c.LOG_4, c.LOG_5, c.LOG_6]);

/** Two neighbouring terms of a series: the coefficient at `index`, plus the next one times x. */
function pair(series: usize, index: usize, x: v128): v128 {
  return multiplyAdd(entry(series, index + 1), x, entry(series, index));
}

/** exp(x) without its whole power of two. The low bits of `rounded` count the steps of ln(2) / 256 in x. */
function expMantissa(x: v128, rounded: v128): v128 {
  const k = f64x2.sub(rounded, entry(ROUNDER));
  const r = f64x2.sub(f64x2.sub(x, f64x2.mul(k, entry(STEP_HIGH))), f64x2.mul(k, entry(STEP_LOW)));
  const r2 = f64x2.mul(r, r);
  const excess = multiplyAdd(multiplyAdd(entry(EXP_SERIES, 2), r2, pair(EXP_SERIES, 0, r)), r2, r);
  const first = v128.load64_splat((<usize>i8x16.extract_lane_u(rounded, 0)) << 3, c.POWERS_AT << 3);
  const root = v128.load64_lane((<usize>i8x16.extract_lane_u(rounded, 8)) << 3, first, 1, c.POWERS_AT << 3);
  return multiplyAdd(root, excess, root);
}

/** Multiplies by 2 to the whole number in the low 12 bits of `power`, where the result is a normal number. */
function timesPowerOfTwo(x: v128, power: v128): v128 {
  return i64x2.add(x, i64x2.shl(power, 52));
}

export function expLanes(value: v128): v128 {
  if (i64x2.bitmask(f64x2.lt(f64x2.abs(value), entry(EXP_ORDINARY))) !== 3)
    return inline.always(expOfExtremes(value));
  const rounded = multiplyAdd(value, entry(STEPS_PER_UNIT), entry(ROUNDER));
  return timesPowerOfTwo(inline.always(expMantissa(value, rounded)), i64x2.shr_u(rounded, 8));
}

function expOfExtremes(value: v128): v128 {
  const x = f64x2.pmin(f64x2.pmax(value, entry(EXP_LOWEST)), entry(EXP_HIGHEST));
  const rounded = multiplyAdd(x, entry(STEPS_PER_UNIT), entry(ROUNDER));
  const half = i64x2.shr_u(rounded, 9);
  const rest = i64x2.sub(i64x2.shr_u(rounded, 8), half);
  const partly = f64x2.mul(inline.always(expMantissa(x, rounded)), timesPowerOfTwo(entry(ONE), half));
  return f64x2.mul(partly, timesPowerOfTwo(entry(ONE), rest));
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
