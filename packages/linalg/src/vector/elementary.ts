// exp and log from additions, multiplications and one division, so that every engine and both backends
// give the same bits. Each is within about one unit in the last place.
import * as c from "./constants.js";

const double = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function powerOfTwo(exponent: number): number {
  double.setInt32(0, 0, true);
  double.setInt32(4, (exponent + 1023) << 20, true);
  return double.getFloat64(0, true);
}

/** exp(x) = 2^k exp(r) with |r| ≤ ln(2) / 2. The power is applied in halves, to reach denormals and Infinity. */
export function exp(value: number): number {
  const x = value < c.EXP_LOWEST ? c.EXP_LOWEST : value > c.EXP_HIGHEST ? c.EXP_HIGHEST : value;
  const k = x * c.LOG2_E + c.ROUNDER - c.ROUNDER;
  const r = x - k * c.LN2_HIGH - k * c.LN2_LOW;
  const r2 = r * r;
  const r4 = r2 * r2;
  const low = (c.EXP_3 * r + c.EXP_2) * r2 + (c.EXP_1 * r + c.EXP_0);
  const middle = (c.EXP_7 * r + c.EXP_6) * r2 + (c.EXP_5 * r + c.EXP_4);
  const series = ((c.EXP_9 * r + c.EXP_8) * r4 + middle) * r4 + low;
  const half = k * 0.5 + c.ROUNDER - c.ROUNDER;
  return (series * r2 + r + 1) * powerOfTwo(half) * powerOfTwo(k - half);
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
