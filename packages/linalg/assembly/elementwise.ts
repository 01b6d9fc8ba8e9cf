// Element-by-element kernels. src/vector/kernels.ts says what each computes.
import { expLanes, logLanes } from "./elementary";
import { both, get, multiplyAdd, put, spread } from "./lanes";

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
  for (let i = 0; i < count; i += 2) put(out + i, expLanes(get(a + i)));
}

export function log(count: i32, out: i32, a: i32): void {
  for (let i = 0; i < count; i += 2) put(out + i, logLanes(get(a + i)));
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
  for (let i = 0; i < count; i += 2) put(out + i, multiplyAdd(get(a + i), factor, offset));
}

export function scaleAdd(count: i32, out: i32, a: i32, scale: i32, b: i32): void {
  const factor = spread(scale);
  for (let i = 0; i < count; i += 2) put(out + i, multiplyAdd(get(a + i), factor, get(b + i)));
}
