// sin, cos and log Γ on two lanes. src/vector/special.ts is their twin, and explains the method.
import * as c from "../src/vector/constants";
import { logLanes } from "./elementary";
import { both, entry, get, multiplyAdd, put } from "./lanes";

declare function hostSin(x: f64): f64;
declare function hostCos(x: f64): f64;

const SINE = memory.data<f64>([
  -1.0 / 1307674368000,
  1.0 / 6227020800,
  -1.0 / 39916800,
  1.0 / 362880,
  -1.0 / 5040,
  1.0 / 120,
  -1.0 / 6,
]);
const COSINE = memory.data<f64>([
  1.0 / 20922789888000,
  -1.0 / 87178291200,
  1.0 / 479001600,
  -1.0 / 3628800,
  1.0 / 40320,
  -1.0 / 720,
  1.0 / 24,
  -1.0 / 2,
]);
const STIRLING = memory.data<f64>([
  1.0 / 156,
  -691.0 / 360360,
  1.0 / 1188,
  -1.0 / 1680,
  1.0 / 1260,
  -1.0 / 360,
  1.0 / 12,
]);
const HALF_PI = memory.data<f64>([c.HALF_PI_HIGH, c.HALF_PI_MIDDLE, c.HALF_PI_LOW]);
const TWO_OVER_PI = memory.data<f64>([c.TWO_OVER_PI]);
const LARGE_ANGLE = memory.data<f64>([c.LARGE_ANGLE]);
const ROUNDER = memory.data<f64>([c.ROUNDER]);
const STIRLING_LEAST = memory.data<f64>([c.STIRLING_LEAST]);
const STIRLING_OFFSET = memory.data<f64>([c.STIRLING_OFFSET]);
const RISES = memory.data<f64>([9, 8, 14, 18, 20]);
const HALF = memory.data<f64>([0.5]);
const ONE = memory.data<f64>([1]);

/** The seven highest terms of a series. */
function horner(series: usize, x: v128): v128 {
  const high = multiplyAdd(multiplyAdd(entry(series), x, entry(series, 1)), x, entry(series, 2));
  const middle = multiplyAdd(multiplyAdd(high, x, entry(series, 3)), x, entry(series, 4));
  return multiplyAdd(multiplyAdd(middle, x, entry(series, 5)), x, entry(series, 6));
}

function turnedSine(x: v128, quarters: v128): v128 {
  const rounded = multiplyAdd(x, entry(TWO_OVER_PI), entry(ROUNDER));
  const k = f64x2.sub(rounded, entry(ROUNDER));
  const rough = f64x2.sub(f64x2.sub(x, f64x2.mul(k, entry(HALF_PI))), f64x2.mul(k, entry(HALF_PI, 1)));
  const r = f64x2.sub(rough, f64x2.mul(k, entry(HALF_PI, 2)));
  const z = f64x2.mul(r, r);
  const sine = f64x2.mul(multiplyAdd(inline.always(horner(SINE, z)), z, entry(ONE)), r);
  const cosine = multiplyAdd(
    multiplyAdd(inline.always(horner(COSINE, z)), z, entry(COSINE, 7)),
    z,
    entry(ONE),
  );
  const quadrant = i64x2.add(rounded, quarters);
  const odd = i64x2.neg(i64x2.shr_u(i64x2.shl(quadrant, 63), 63));
  return v128.xor(v128.bitselect(cosine, sine, odd), i64x2.shl(i64x2.shr_u(quadrant, 1), 63));
}

function hostSine(x: f64, quarters: i32): f64 {
  return quarters === 0 ? hostSin(x) : hostCos(x);
}

function sines(count: i32, out: i32, a: i32, quarters: i32): void {
  for (let i = 0; i < count; i += 2) {
    const x = get(a + i);
    let value = inline.always(turnedSine(x, i64x2.splat(quarters)));
    const large = i64x2.bitmask(f64x2.ge(f64x2.abs(x), entry(LARGE_ANGLE)));
    if (large & 1) value = f64x2.replace_lane(value, 0, hostSine(f64x2.extract_lane(x, 0), quarters));
    if (large & 2) value = f64x2.replace_lane(value, 1, hostSine(f64x2.extract_lane(x, 1), quarters));
    put(out + i, value);
  }
}

export function sin(count: i32, out: i32, a: i32): void {
  sines(count, out, a, 0);
}

export function cos(count: i32, out: i32, a: i32): void {
  sines(count, out, a, 1);
}

export function logGamma(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) {
    const x = get(a + i);
    const small = f64x2.lt(x, entry(STIRLING_LEAST));
    const z = f64x2.add(x, v128.and(small, entry(STIRLING_LEAST)));
    const ends = f64x2.mul(x, f64x2.add(x, entry(RISES)));
    const outer = f64x2.mul(ends, f64x2.add(ends, entry(RISES, 1)));
    const inner = f64x2.mul(f64x2.add(ends, entry(RISES, 2)), f64x2.add(ends, entry(RISES, 3)));
    const product = f64x2.mul(f64x2.mul(outer, inner), f64x2.add(ends, entry(RISES, 4)));
    const logRising = inline.always(logLanes(v128.bitselect(product, entry(ONE), small)));
    const inverse = f64x2.div(entry(ONE), z);
    const rest = multiplyAdd(
      inline.always(horner(STIRLING, f64x2.mul(inverse, inverse))),
      inverse,
      entry(STIRLING_OFFSET),
    );
    const main = f64x2.mul(f64x2.sub(z, entry(HALF)), f64x2.sub(inline.always(logLanes(z)), entry(ONE)));
    // A comparison that holds has all its bits set, which is a NaN.
    put(out + i, v128.or(f64x2.add(f64x2.sub(main, logRising), rest), f64x2.lt(x, both(0))));
  }
}
