// exp and log from additions, multiplications and one division, so that every engine and both backends
// give the same bits. Each is within about one unit in the last place.
import * as c from "./constants.js";

const double = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function powerOfTwo(exponent: number): number {
  double.setInt32(0, 0, true);
  double.setInt32(4, (exponent + 1023) << 20, true);
  return double.getFloat64(0, true);
}

let powers: Float64Array | undefined;

/** 2^(j / 256) for each j below 256, correctly rounded. */
export function rootsOfTwo(): Float64Array {
  if (powers === undefined) {
    powers = new Float64Array(c.POWERS);
    // The first root, with 96 bits after the point.
    const root = 0x100b1afa5abcbed6129ab13ecn;
    for (let j = 0, power = 1n << 96n; j < c.POWERS; j++, power = (power * root) >> 96n)
      powers[j] = Number(power) * powerOfTwo(-96);
  }
  return powers;
}

/**
 * exp(x) = 2^(k / 256) exp(r) with |r| ≤ ln(2) / 512, from a table and four terms of Taylor's series. The whole
 * power of two is applied in halves, to reach denormals and Infinity.
 */
export function exp(value: number): number {
  const x = value < c.EXP_LOWEST ? c.EXP_LOWEST : value > c.EXP_HIGHEST ? c.EXP_HIGHEST : value;
  const k = x * (c.LOG2_E * c.POWERS) + c.ROUNDER - c.ROUNDER;
  const r = x - k * (c.LN2_HIGH / c.POWERS) - k * (c.LN2_LOW / c.POWERS);
  const r2 = r * r;
  const excess = ((1 / 24) * r2 + ((1 / 6) * r + 1 / 2)) * r2 + r;
  const root = (powers ?? rootsOfTwo())[k & (c.POWERS - 1)];
  const half = k >> 9;
  return (root * excess + root) * powerOfTwo(half) * powerOfTwo((k >> 8) - half);
}

/** log(2^k (1 + f)) = k ln 2 + 2 atanh(s), with s = f / (2 + f) and 1 + f between √2 / 2 and √2. */
export function log(value: number): number {
  if (!(value > 0 && value < Infinity)) return value > 0 ? value : value === 0 ? -Infinity : NaN;
  const tiny = value < c.SMALLEST_NORMAL;
  double.setFloat64(0, tiny ? value * c.TWO_TO_54 : value, true);
  const shifted = double.getInt32(4, true) + (0x3ff00000 - c.SPLIT_WORD);
  const k = (shifted >>> 20) - 1023 - (tiny ? 54 : 0);
  double.setInt32(4, (shifted & 0xfffff) + c.SPLIT_WORD, true);
  const f = double.getFloat64(0, true) - 1;
  const s = f / (f + 2);
  const z = s * s;
  const z2 = z * z;
  const low = (c.LOG_3 * z + c.LOG_2) * z2 + (c.LOG_1 * z + c.LOG_0);
  const series = (c.LOG_6 * z2 + (c.LOG_5 * z + c.LOG_4)) * (z2 * z2) + low;
  return k * c.LN2_HIGH + (f - (s * (f - z * series) - k * c.LN2_LOW));
}
