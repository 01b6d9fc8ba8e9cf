import { LAYERS } from "../src/vector/constants";
import { addressOf, entry, get, put } from "./lanes";

const ONE = memory.data<f64>([1]);
const TWO = memory.data<f64>([2]);
const THREE = memory.data<f64>([3]);
const ALMOST_ONE = memory.data<f64>([1 - f64.EPSILON / 2]);

function rotate(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

/** One loop makes the bits and uses them, so that the work on one draw fills the wait for the next. */
function draw(count: i32, out: i32, state: i32, doubtful: i32, normal: bool): i32 {
  let a = get(state);
  let b = get(state + 2);
  let c = get(state + 4);
  let d = get(state + 6);
  let next = doubtful;
  for (let i = 0; i < count; i += 2) {
    const bits = i32x4.add(rotate(i32x4.add(a, d), 7), a);
    const shifted = i32x4.shl(b, 9);
    c = v128.xor(c, a);
    d = v128.xor(d, b);
    b = v128.xor(b, c);
    a = v128.xor(a, d);
    c = v128.xor(c, shifted);
    d = rotate(d, 11);

    const fraction = i64x2.shr_u(bits, 12);
    if (!normal) {
      put(out + i, f64x2.sub(v128.or(fraction, entry(ONE)), entry(ALMOST_ONE)));
      continue;
    }
    const firstLayer = i32x4.extract_lane(bits, 0) & (LAYERS - 1);
    const secondLayer = i32x4.extract_lane(bits, 2) & (LAYERS - 1);
    const first = get(firstLayer);
    const second = get(secondLayer);
    const centred = f64x2.sub(v128.or(fraction, entry(TWO)), entry(THREE));
    const x = f64x2.mul(centred, i64x2.shuffle(first, second, 0, 2));
    put(out + i, x);
    const outside = i64x2.bitmask(f64x2.ge(f64x2.abs(x), i64x2.shuffle(first, second, 1, 3)));
    if (outside === 0) continue;
    if (outside & 1) inline.always(doubt(next++, i, firstLayer));
    if (outside & 2 && i + 1 < count) inline.always(doubt(next++, i + 1, secondLayer));
  }
  return next - doubtful;
}

function doubt(at: i32, index: i32, layer: i32): void {
  store<i32>(addressOf(at), index);
  store<i32>(addressOf(at), layer, 4);
}

export function uniforms(count: i32, out: i32, state: i32): void {
  inline.always(draw(count, out, state, 0, false));
}

export function ziggurat(count: i32, out: i32, state: i32, doubtful: i32): i32 {
  return inline.always(draw(count, out, state, doubtful, true));
}
