import { createRandom, type Distribution, type Random } from "@seqbayes/distributions";
import { ModelError, showValue } from "@seqbayes/models";

/** A point of a static target: a number, or a vector. */
export type TargetPoint = number | ArrayLike<number>;

/** A law known up to a constant, and a proposal that is positive wherever the law is. */
export interface StaticTarget<Point extends TargetPoint = number> {
  readonly proposal: Distribution<Point>;
  /** Up to a constant, and -Infinity outside the support. A vector is reused: read it, and do not keep it. */
  logDensity(point: Point): number;
}

/** Lets a sampler treat the points of any target as vectors, and checks what the user's functions return. */
export class TargetReader<Point extends TargetPoint> {
  readonly size: number;
  readonly #scalar: boolean;

  constructor(
    private readonly method: string,
    private readonly target: StaticTarget<Point>,
  ) {
    const parts = [target?.logDensity, target?.proposal?.sample, target?.proposal?.logDensity];
    if (parts.some((part) => typeof part !== "function"))
      throw new ModelError(
        `${method}: a target needs a function logDensity, and a proposal with sample and logDensity`,
      );
    const probe: TargetPoint = target.proposal.sample(createRandom(0));
    this.#scalar = typeof probe === "number";
    this.size = typeof probe === "number" ? 1 : probe.length;
  }

  /** A vector as the user's functions take it. */
  point(vector: Float64Array): Point {
    return (this.#scalar ? vector[0] : vector) as TargetPoint as Point;
  }

  /** Draws from the proposal. */
  draw(out: Float64Array, random: Random): void {
    const drawn: TargetPoint = this.target.proposal.sample(random);
    if (typeof drawn === "number") out[0] = drawn;
    else out.set(drawn);
  }

  /** The target's log density, which may be -Infinity. */
  logTarget(vector: Float64Array): number {
    const value = this.target.logDensity(this.point(vector));
    return value === -Infinity ? value : this.finite("the target's log density", value, vector);
  }

  /** The proposal's log density at one of its own draws. */
  logProposal(vector: Float64Array): number {
    return this.finite(
      "the proposal's log density",
      this.target.proposal.logDensity(this.point(vector)),
      vector,
    );
  }

  /** Passes on a finite number, and refuses anything else. */
  finite(what: string, value: number, vector: Float64Array): number {
    if (Number.isFinite(value)) return value;
    throw new ModelError(`${this.method}: ${what} is ${showValue(value)} at ${vector.join(", ")}`);
  }
}
