// Indices are 32-bit words, two to a slot of the heap.

export function systematic(count: i32, out: i32, weights: i32, draws: i32, offset: f64): void {
  const marks = (<usize>out) << 3;
  const end = marks + ((<usize>draws) << 2);
  memory.fill(marks, 0, end - marks);
  const limit = <f64>draws;
  let position = offset;
  for (let i = 0, at = (<usize>weights) << 3; i < count && position < limit; i++, at += 8) {
    // Adding 2^52 leaves a whole number in the low bits, with none of the range checks of a conversion.
    store<i32>(marks + ((<usize>reinterpret<i64>(floor(position) + 4503599627370496.0)) << 2), i);
    position += load<f64>(at) * limit;
  }
  let carried = i32x4.splat(0);
  for (let at = marks; at < end; at += 16) {
    let four = v128.load(at);
    four = i32x4.max_s(four, i32x4.shuffle(four, four, 0, 0, 1, 2));
    four = i32x4.max_s(four, i32x4.shuffle(four, four, 0, 0, 0, 1));
    four = i32x4.max_s(four, carried);
    v128.store(at, four);
    carried = i32x4.shuffle(four, four, 3, 3, 3, 3);
  }
}

export function gather(count: i32, out: i32, a: i32, indices: i32): void {
  const from = (<usize>a) << 3;
  const end = (<usize>(out + count)) << 3;
  for (let to = (<usize>out) << 3, at = (<usize>indices) << 3; to < end; to += 32, at += 16) {
    store<f64>(to, load<f64>(from + (load<usize>(at) << 3)));
    store<f64>(to, load<f64>(from + (load<usize>(at, 4) << 3)), 8);
    store<f64>(to, load<f64>(from + (load<usize>(at, 8) << 3)), 16);
    store<f64>(to, load<f64>(from + (load<usize>(at, 12) << 3)), 24);
  }
}
