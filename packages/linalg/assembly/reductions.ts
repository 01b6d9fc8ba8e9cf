// Sums run in four interleaved parts, over a count that is a multiple of 4.
import { expLanes } from "./elementary";
import { addressOf, both, get, getOne, multiplyAdd, put, putOne, sumLanes } from "./lanes";

export function allFinite(count: i32, a: i32): bool {
  // x - x is zero, with no bit set, unless x is infinite or NaN.
  let bits = both(0);
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const first = v128.load(addressOf(a + i));
    const second = v128.load(addressOf(a + i), 16);
    bits = v128.or(bits, v128.or(f64x2.sub(first, first), f64x2.sub(second, second)));
  }
  for (; i < count; i++) if (!isFinite(getOne(a + i))) return false;
  return !v128.any_true(bits);
}

function largest(count: i32, a: i32): f64 {
  let even = both(-Infinity);
  let odd = even;
  for (let i = 0; i < count; i += 4) {
    even = f64x2.pmax(even, get(a + i));
    odd = f64x2.pmax(odd, get(a + i + 2));
  }
  const pair = f64x2.max(even, odd);
  return max(f64x2.extract_lane(pair, 0), f64x2.extract_lane(pair, 1));
}

export function normalize(count: i32, a: i32, totals: i32): void {
  const top = largest(count, a);
  const shift = both(top === -Infinity ? 0 : top);
  let even = both(0);
  let odd = even;
  for (let i = 0; i < count; i += 2) {
    const weight = inline.always(expLanes(f64x2.sub(get(a + i), shift)));
    put(a + i, weight);
    const sum = f64x2.add(weight, even);
    even = odd;
    odd = sum;
  }
  const total = sumLanes(f64x2.add(even, odd));
  const scale = both(1 / total);
  even = odd = both(0);
  for (let i = 0; i < count; i += 4) {
    const first = f64x2.mul(get(a + i), scale);
    const second = f64x2.mul(get(a + i + 2), scale);
    put(a + i, first);
    put(a + i + 2, second);
    even = multiplyAdd(first, first, even);
    odd = multiplyAdd(second, second, odd);
  }
  putOne(totals, top);
  putOne(totals + 1, total);
  putOne(totals + 2, sumLanes(f64x2.add(even, odd)));
}

export function dot(count: i32, a: i32, b: i32): f64 {
  let even = both(0);
  let odd = even;
  for (let i = 0; i < count; i += 4) {
    even = multiplyAdd(get(a + i), get(b + i), even);
    odd = multiplyAdd(get(a + i + 2), get(b + i + 2), odd);
  }
  return sumLanes(f64x2.add(even, odd));
}

export function weightedSquares(count: i32, a: i32, weights: i32, centre: f64): f64 {
  let even = both(0);
  let odd = even;
  for (let i = 0; i < count; i += 4) {
    const first = f64x2.sub(get(a + i), both(centre));
    const second = f64x2.sub(get(a + i + 2), both(centre));
    even = multiplyAdd(f64x2.mul(first, get(weights + i)), first, even);
    odd = multiplyAdd(f64x2.mul(second, get(weights + i + 2)), second, odd);
  }
  return sumLanes(f64x2.add(even, odd));
}
