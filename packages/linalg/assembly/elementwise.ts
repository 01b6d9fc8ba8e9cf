// Element-by-element kernels. src/vector/kernels.ts says what each computes.
import { expLanes, logLanes } from "./elementary";
import { addressOf, both, get, multiplyAdd, put, spread } from "./lanes";

export function negate(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.neg(get(a + i)));
}

export function absolute(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.abs(get(a + i)));
}

export function squareRoot(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.sqrt(get(a + i)));
}

export function exp(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, inline.always(expLanes(get(a + i))));
}

export function affineExp(count: i32, out: i32, a: i32, scale: i32, shift: i32): void {
  const factor = spread(scale);
  const offset = spread(shift);
  for (let i = 0; i < count; i += 2)
    put(out + i, inline.always(expLanes(multiplyAdd(get(a + i), factor, offset))));
}

export function log(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, inline.always(logLanes(get(a + i))));
}

export function add(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.add(get(a + i), get(b + i)));
}

export function subtract(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.sub(get(a + i), get(b + i)));
}

export function multiply(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.mul(get(a + i), get(b + i)));
}

export function divide(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.div(get(a + i), get(b + i)));
}

export function smaller(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.min(get(a + i), get(b + i)));
}

export function larger(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, f64x2.max(get(a + i), get(b + i)));
}

export function less(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, v128.and(f64x2.lt(get(a + i), get(b + i)), both(1)));
}

export function lessOrEqual(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, v128.and(f64x2.le(get(a + i), get(b + i)), both(1)));
}

export function equal(count: i32, out: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, v128.and(f64x2.eq(get(a + i), get(b + i)), both(1)));
}

export function choose(count: i32, out: i32, a: i32, b: i32, c: i32): void {
  for (let i = 0; i < count; i += 2)
    put(out + i, v128.bitselect(get(b + i), get(c + i), f64x2.ne(get(a + i), both(0))));
}

export function fill(count: i32, out: i32, scalar: i32): void {
  const value = spread(scalar);
  for (let i = 0; i < count; i += 2) put(out + i, value);
}

export function affine(count: i32, out: i32, a: i32, scale: i32, shift: i32): void {
  const factor = spread(scale);
  const offset = spread(shift);
  let i = 0;
  // These two kernels are most of a program, and so cheap that the loop itself counts: they take eight a turn.
  for (; i + 8 <= count; i += 8) {
    const from = addressOf(a + i);
    const to = addressOf(out + i);
    v128.store(to, multiplyAdd(v128.load(from), factor, offset));
    v128.store(to, multiplyAdd(v128.load(from, 16), factor, offset), 16);
    v128.store(to, multiplyAdd(v128.load(from, 32), factor, offset), 32);
    v128.store(to, multiplyAdd(v128.load(from, 48), factor, offset), 48);
  }
  for (; i < count; i += 2) put(out + i, multiplyAdd(get(a + i), factor, offset));
}

export function scaleAdd(count: i32, out: i32, a: i32, scale: i32, b: i32): void {
  const factor = spread(scale);
  let i = 0;
  for (; i + 8 <= count; i += 8) {
    const from = addressOf(a + i);
    const rest = addressOf(b + i);
    const to = addressOf(out + i);
    v128.store(to, multiplyAdd(v128.load(from), factor, v128.load(rest)));
    v128.store(to, multiplyAdd(v128.load(from, 16), factor, v128.load(rest, 16)), 16);
    v128.store(to, multiplyAdd(v128.load(from, 32), factor, v128.load(rest, 32)), 32);
    v128.store(to, multiplyAdd(v128.load(from, 48), factor, v128.load(rest, 48)), 48);
  }
  for (; i < count; i += 2) put(out + i, multiplyAdd(get(a + i), factor, get(b + i)));
}
