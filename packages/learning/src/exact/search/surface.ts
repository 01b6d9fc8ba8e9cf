import type { Model, ParamSpace, Support } from "@seqbayes/models";
import { isModelFailure, paramSpace } from "@seqbayes/models";
import type { Objective } from "../../optimize/api.js";

/** A log density of the data as a function of the model, and what may move to raise it. */
export interface Criterion {
  readonly of: (model: Model) => number;
  readonly fixed: readonly string[] | undefined;
}

/** A criterion as a function of unconstrained coordinates, around one model. */
export class Surface {
  readonly space: ParamSpace;
  /** The coordinates of the model. */
  readonly origin: Float64Array;
  /** Why the newest rejected point was rejected. */
  failure = "the data are impossible";

  constructor(
    readonly criterion: Criterion,
    readonly model: Model,
    /** The criterion at the model. */
    readonly value: number,
  ) {
    this.space = paramSpace(model, { fixed: criterion.fixed, reference: "largest" });
    this.origin = this.space.toVector();
  }

  /** The criterion at a point; -Infinity where the model fails. */
  readonly at: Objective = (point) => {
    if (this.#isOrigin(point)) return this.value;
    try {
      const value = this.criterion.of(this.modelAt(point));
      return Number.isFinite(value) ? value : -Infinity;
    } catch (error) {
      if (!isModelFailure(error)) throw error;
      this.failure = error.message;
      return -Infinity;
    }
  };

  modelAt(point: Float64Array): Model {
    return this.#isOrigin(point) ? this.model : this.model.withParams(this.space.toParams(point));
  }

  /** The surface around another point, whose coordinates may differ from these. */
  around(point: Float64Array, value = this.at(point)): Surface {
    return new Surface(this.criterion, this.modelAt(point), value);
  }

  /** The point `distance` times `direction` from the origin. */
  along(direction: Float64Array, distance: number): Float64Array {
    return this.origin.map((value, i) => value + distance * direction[i]);
  }

  /** The gain over the origin as a function of the distance along a direction. */
  profile(direction: Float64Array): (distance: number) => number {
    return (distance) => this.at(this.along(direction, distance)) - this.value;
  }

  /** The direction of one coordinate. */
  axis(coordinate: number, length = 1): Float64Array {
    return new Float64Array(this.space.size).with(coordinate, length);
  }

  /** The support of the parameter that a coordinate belongs to. */
  supportOf(coordinate: number): Support | undefined {
    const label = this.space.labels[coordinate];
    return this.model.declarations.find(({ name }) => label === name || label.startsWith(`${name}[`))
      ?.support;
  }

  /** The way there and back rounds, which must not move the model itself. */
  #isOrigin(point: Float64Array): boolean {
    return point.every((value, i) => value === this.origin[i]);
  }
}
