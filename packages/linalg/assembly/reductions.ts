// Sums run in four interleaved parts, over a count that is a multiple of 4.
import { both, get, multiplyAdd, sumLanes } from "./lanes";

export function largest(count: i32, a: i32): f64 {
  let even = both(-Infinity);
  let odd = even;
  for (let i = 0; i < count; i += 4) {
    even = f64x2.pmax(even, get(a + i));
    odd = f64x2.pmax(odd, get(a + i + 2));
  }
  const pair = f64x2.max(even, odd);
  return max(f64x2.extract_lane(pair, 0), f64x2.extract_lane(pair, 1));
}

export function sum(count: i32, a: i32): f64 {
  let even = both(0);
  let odd = even;
  for (let i = 0; i < count; i += 4) {
    even = f64x2.add(get(a + i), even);
    odd = f64x2.add(get(a + i + 2), odd);
  }
  return sumLanes(f64x2.add(even, odd));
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
