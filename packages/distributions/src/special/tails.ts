import { integrate } from "./numerics.js";

/** Which side of a point a probability is for. A small one keeps its precision on either side. */
export type Tail = "lower" | "upper";

export function otherTail(tail: Tail): Tail {
  return tail === "lower" ? "upper" : "lower";
}

/** From this shape on, a gamma or beta density is a {@link Bell}. */
export const LARGE_SHAPE = 50;

/** A smooth log-concave density on the numbers from 0 to `end`, which vanishes at both ends. */
export interface Bell {
  readonly logDensity: (x: number) => number;
  readonly mode: number;
  readonly sd: number;
  readonly end: number;
}

/** A tail probability by quadrature from `x` away from the mode, at a cost that no argument changes. */
export function bellTail(bell: Bell, x: number, tail: Tail): number {
  return Math.exp(logTail(bell, x, tail));
}

/** Inverts {@link bellTail} by Newton's method on its log, which is concave, so that the steps close in. */
export function bellQuantile(bell: Bell, probability: number, tail: Tail): number {
  if (!(probability >= 0 && probability <= 1)) return NaN;
  if (probability > 0.5) return bellQuantile(bell, 1 - probability, otherTail(tail));
  const edge = tail === "lower" ? 0 : bell.end;
  if (probability === 0) return edge;
  let x = bell.mode;
  for (let round = 0; round < 100; round++) {
    const logArea = logTail(bell, x, tail);
    const excess = logArea - Math.log(probability);
    const outward = excess * Math.exp(logArea - bell.logDensity(x));
    const next = x + Math.sign(edge - x) * Math.min(outward, 0.9 * Math.abs(edge - x));
    if (Math.abs(excess) < 1e-8 || Math.abs(next - x) <= Number.EPSILON * x) return next;
    x = next;
  }
  return x;
}

function logTail({ logDensity, mode, sd, end }: Bell, x: number, tail: Tail): number {
  const below = x < mode;
  const height = logDensity(x);
  let logArea = height;
  if (height > -1e4) {
    const room = below ? x : end - x;
    const relative = (distance: number): number =>
      Math.exp(logDensity(below ? x - distance : x + distance) - height);
    // Out to where the density has fallen by exp(-37), below the precision of a double.
    let reach = Math.min(sd, room) / 16;
    while (reach < room && relative(reach) > 1e-16) reach *= 1.25;
    logArea += Math.log(integrate(relative, 0, Math.min(reach, room)));
  }
  return below === (tail === "lower") ? logArea : Math.log1p(-Math.exp(logArea));
}
