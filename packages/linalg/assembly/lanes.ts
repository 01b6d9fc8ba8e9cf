// The heap is addressed in doubles, two at a time.

export function addressOf(at: i32): usize {
  return (<usize>at) << 3;
}

export function get(at: i32): v128 {
  return v128.load(addressOf(at));
}

export function put(at: i32, value: v128): void {
  v128.store(addressOf(at), value);
}

export function getOne(at: i32): f64 {
  return load<f64>(addressOf(at));
}

export function putOne(at: i32, value: f64): void {
  store<f64>(addressOf(at), value);
}

/** One double of the heap in both lanes. */
export function spread(at: i32): v128 {
  return v128.load64_splat(addressOf(at));
}

/** A constant of the module in both lanes. V8 would build a vector literal anew in every pass of a loop. */
export function entry(table: usize, index: usize = 0): v128 {
  return v128.load64_splat(table + (index << 3));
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
