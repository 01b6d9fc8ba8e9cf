// The heap is addressed in doubles, two at a time.

export function get(at: i32): v128 {
  return v128.load((<usize>at) << 3);
}

export function put(at: i32, value: v128): void {
  v128.store((<usize>at) << 3, value);
}

/** One double of the heap in both lanes. */
export function spread(at: i32): v128 {
  return v128.load64_splat((<usize>at) << 3);
}

export function both(value: f64): v128 {
  return f64x2.splat(value);
}

/** a × b + c, with two roundings. */
export function multiplyAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), c);
}

export function sumLanes(value: v128): f64 {
  return f64x2.extract_lane(value, 0) + f64x2.extract_lane(value, 1);
}
