import { LAYERS } from "../src/vector/constants";
import { both, get, put } from "./lanes";

function rotate(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

export function randomBits(count: i32, out: i32, state: i32): void {
  let a = get(state);
  let b = get(state + 2);
  let c = get(state + 4);
  let d = get(state + 6);
  for (let i = 0; i < count; i += 2) {
    put(out + i, i32x4.add(rotate(i32x4.add(a, d), 7), a));
    const shifted = i32x4.shl(b, 9);
    c = v128.xor(c, a);
    d = v128.xor(d, b);
    b = v128.xor(b, c);
    a = v128.xor(a, d);
    c = v128.xor(c, shifted);
    d = rotate(d, 11);
  }
}

/** The top 52 bits of each lane as a number in [1, 2). */
function mantissa(bits: v128): v128 {
  return v128.or(i64x2.shr_u(bits, 12), both(1));
}

export function uniforms(count: i32, out: i32, bits: i32): void {
  const almostOne = both(1 - f64.EPSILON / 2);
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.sub(mantissa(get(bits + i)), almostOne));
}

export function ziggurat(count: i32, out: i32, bits: i32, doubtful: i32): i32 {
  let doubts = 0;
  for (let i = 0; i < count; i += 2) {
    const drawn = get(bits + i);
    const first = get(i32x4.extract_lane(drawn, 0) & (LAYERS - 1));
    const second = get(i32x4.extract_lane(drawn, 2) & (LAYERS - 1));
    const centred = f64x2.sub(mantissa(drawn), both(1.5));
    const x = f64x2.mul(f64x2.add(centred, centred), i64x2.shuffle(first, second, 0, 2));
    put(out + i, x);
    const outside = i64x2.bitmask(f64x2.ge(f64x2.abs(x), i64x2.shuffle(first, second, 1, 3)));
    if (outside === 0) continue;
    if (outside & 1) store<f64>((<usize>(doubtful + doubts++)) << 3, <f64>i);
    if (outside & 2 && i + 1 < count) store<f64>((<usize>(doubtful + doubts++)) << 3, <f64>(i + 1));
  }
  return doubts;
}
