import type { Tensor } from "../core/tensor.js";

/** An increasing function from the whole line onto the whole line, for numbers and for tensors. */
export interface InvertibleActivation {
  value(t: number): number;
  slope(t: number): number;
  inverse(y: number): number;
  traced(t: Tensor): Tensor;
  tracedInverse(y: Tensor): Tensor;
}

const TAIL_SLOPE = 0.01;

export function identityActivation(): InvertibleActivation {
  const same = <Value>(value: Value): Value => value;
  return { value: same, slope: () => 1, inverse: same, traced: same, tracedInverse: same };
}

/**
 * tanh, or the sigmoid 1/2 + tanh(t / 2) / 2, continued along its tangent from where its slope has fallen to
 * 0.01 (Subakan, 2018, equations 4.11 and 4.12).
 */
export function invertibleActivation(name: "tanh" | "sigmoid"): InvertibleActivation {
  const [middle, gain] = name === "tanh" ? [0, 1] : [0.5, 0.5];
  const top = Math.sqrt(1 - TAIL_SLOPE / gain ** 2);
  const [knot, reach] = [Math.atanh(top) / gain, gain * top];
  const clamp = (t: number, limit: number): number => Math.min(Math.max(t, -limit), limit);
  return {
    value: (t) => middle + gain * Math.tanh(gain * clamp(t, knot)) + TAIL_SLOPE * (t - clamp(t, knot)),
    slope: (t) => (gain / Math.cosh(gain * clamp(t, knot))) ** 2,
    inverse(y) {
      const inner = clamp(y - middle, reach);
      return Math.atanh(inner / gain) / gain + (y - middle - inner) / TAIL_SLOPE;
    },
    traced(t) {
      const inner = t.maximum(-knot).minimum(knot);
      return inner.mul(gain).tanh().mul(gain).add(middle).add(t.sub(inner).mul(TAIL_SLOPE));
    },
    tracedInverse(y) {
      const inner = y.sub(middle).maximum(-reach).minimum(reach);
      const odds = inner.add(gain).div(inner.neg().add(gain));
      return odds
        .log()
        .div(2 * gain)
        .add(y.sub(middle).sub(inner).div(TAIL_SLOPE));
    },
  };
}
