import type { Random } from "@seqbayes/distributions";
import { KalmanFilter } from "@seqbayes/filters";
import { identity } from "@seqbayes/linalg";
import type { Cloud, Model, ModelOffering, Step, Stored } from "@seqbayes/models";
import { need } from "@seqbayes/models";
import type { StochasticAscent } from "../../stochastic/index.js";
import { exactRecursion, type ExactRecursion } from "./exact-recursion.js";

/** The step of a central difference, as a share of its coordinate's scale. It leaves about nine digits. */
const STEP = 1e-6;

/**
 * The exact filter with its derivative in each coordinate of an ascent, whose parameters may move between rows. Each
 * row's map of the law is differentiated by central differences, at the cost of two more filters a coordinate.
 */
export class TangentFilter {
  /** The gradient of the newest row's log density. Undefined until a diffuse start is resolved. */
  gradient: Float64Array | undefined = undefined;
  readonly #recursion: ExactRecursion;
  readonly #law: Float64Array;
  readonly #tangents: Float64Array[];
  readonly #sides: Float64Array[];
  readonly #leastScales: Float64Array;
  /** The filters that begin a Gaussian sequence, under the parameters and then each neighbour, until its law is proper. */
  #opening: KalmanFilter[] | undefined = undefined;

  constructor(
    private readonly ascent: StochasticAscent,
    private readonly method: string,
  ) {
    const { model, space, vector } = ascent;
    const { length } = (this.#recursion = exactRecursion(model, method));
    this.#law = new Float64Array(length);
    this.#tangents = Array.from(vector, () => new Float64Array(length));
    this.#sides = [0, 1].map(() => new Float64Array(length));
    this.#leastScales = space.scales(vector);
  }

  /** Whether the newest row has a law to draw from. */
  get isProper(): boolean {
    return this.#opening === undefined;
  }

  /** Takes a row under the ascent's parameters, which must stay put while {@link gradient} is undefined. */
  advance(step: Step): number {
    if (step.time === 0 && this.ascent.model.finite === undefined) this.#opening = this.#createOpening();
    if (this.#opening) return this.#open(this.#opening, step);
    const [law, sides] = [this.#law, this.#sides];
    this.gradient = this.#steps().map((distance, k) => {
      const tangent = this.#tangents[k];
      const [below, above] = [-distance, distance].map((shift, side) => {
        for (let at = 0; at < law.length; at++) sides[side][at] = law[at] + shift * tangent[at];
        return this.#recursion.advance(sides[side], this.#neighbour(k, shift), step);
      });
      this.#setTangent(k, distance);
      return (above - below) / (2 * distance);
    });
    return this.#recursion.advance(law, this.ascent.model, step);
  }

  /** Draws states at the newest row, with the gradient of the log of the filter's density at each. */
  draw(states: Cloud, scores: Cloud, random: Random): void {
    this.#recursion.draw(states, scores, this.#law, this.#tangents, random);
  }

  save(): Stored {
    return {
      law: this.#law.slice(),
      tangents: this.#tangents.map((tangent) => tangent.slice()),
      opening: this.#opening?.map((filter) => JSON.stringify(filter.snapshot())),
    };
  }

  /** Call it after the ascent is restored. */
  load({ law, tangents, opening }: Stored): void {
    this.#law.set(law as Float64Array);
    this.#tangents.forEach((tangent, k) => tangent.set((tangents as Float64Array[])[k]));
    this.#opening = opening
      ? this.#createOpening().map((filter, k) =>
          filter.restore((opening as string[])[k], { sameModel: true }),
        )
      : undefined;
  }

  #steps(): Float64Array {
    const { space, vector } = this.ascent;
    return space.scales(vector).map((scale, k) => STEP * Math.max(scale, this.#leastScales[k]));
  }

  #neighbour(coordinate: number, shift: number): Model {
    const { vector } = this.ascent;
    return this.ascent.modelAt(vector.with(coordinate, vector[coordinate] + shift));
  }

  #setTangent(coordinate: number, distance: number): void {
    const [[below, above], tangent] = [this.#sides, this.#tangents[coordinate]];
    for (let at = 0; at < tangent.length; at++) tangent[at] = (above[at] - below[at]) / (2 * distance);
  }

  #createOpening(): KalmanFilter[] {
    const neighbours = [...this.#steps()].flatMap((distance, k) =>
      [-distance, distance].map((shift) => this.#neighbour(k, shift)),
    );
    return [this.ascent.model, ...neighbours].map((model) => new KalmanFilter(model as ModelOffering));
  }

  #open(filters: readonly KalmanFilter[], step: Step): number {
    const before = filters[0].logLikelihood;
    for (const filter of filters) filter.advance(step);
    const increment = filters[0].logLikelihood - before;
    this.gradient = undefined;
    if (increment === -Infinity || !this.#read(this.#law, filters[0])) return increment;
    this.gradient = this.#steps().map((distance, k) => {
      const [below, above] = this.#sides.map((side, j) => {
        this.#read(side, filters[1 + 2 * k + j]);
        return filters[1 + 2 * k + j].logLikelihood;
      });
      this.#setTangent(k, distance);
      return (above - below) / (2 * distance);
    });
    this.#opening = undefined;
    return increment;
  }

  /** Copies a filter's law, auxiliary components included, and says whether it is proper. */
  #read(law: Float64Array, filter: KalmanFilter): boolean {
    const { size } = need(filter.model, "linearGaussian", this.method);
    const itself = { matrix: identity(size), offset: new Float64Array(size), covariance: identity(size, 0) };
    filter.summarizeLaw({ mean: law, variance: new Float64Array(size) }, itself);
    law.set(filter.covariance(size), size);
    return law.every(Number.isFinite);
  }
}
