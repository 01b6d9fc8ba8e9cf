import type { Random, ScalarDistribution } from "@seqbayes/distributions";
import { readParticle, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Model, ParamDeclaration, ParamSpace } from "@seqbayes/models";
import { flattenParams, paramLabels, paramSpace } from "@seqbayes/models";
import type { PosteriorOptions } from "../core/api.js";
import { FreeParams } from "../core/free-params.js";

/** One set of parameters for each particle. */
export class ParameterCloud {
  readonly free: FreeParams;
  /** The supports, narrowed to where the priors have mass, so that no kernel can carry a particle outside. */
  readonly supports: readonly ParamDeclaration["support"][];
  readonly space: ParamSpace;
  /** The coordinates of {@link space}. After changing them, call {@link flatten}. */
  readonly vectors: Cloud;
  /** All entries of all parameters, as a model's `perParticle` reads them. */
  readonly flat: Cloud;
  readonly #one: Record<"vector" | "flat", Float64Array>;

  constructor(
    model: Model,
    options: PosteriorOptions,
    readonly count: number,
  ) {
    this.free = new FreeParams(model, options);
    this.supports = this.free.declarations.map(priorSupport);
    const declarations = this.free.declarations.map((declaration, k) => ({
      ...declaration,
      support: this.supports[k],
    }));
    this.space = paramSpace({ declarations, params: model.params } as unknown as Model, {
      fixed: options.fixed,
    });
    this.#one = {
      vector: new Float64Array(this.space.size),
      flat: flattenParams(declarations, model.params),
    };
    this.vectors = new Float64Array(this.space.size * count);
    this.flat = new Float64Array(paramLabels(declarations).length * count);
  }

  /** Gives every particle an independent draw from the prior. */
  drawPrior(random: Random): void {
    for (let i = 0; i < this.count; i++)
      writeParticle(this.vectors, i, this.space.toVector(this.free.draw(random)));
    this.flatten();
  }

  /** Brings {@link flat} in line with {@link vectors}. */
  flatten(): void {
    const { vector, flat } = this.#one;
    for (let i = 0; i < this.count; i++) {
      readParticle(vector, this.vectors, i);
      writeParticle(this.flat, i, this.space.toFlat(vector, flat));
    }
  }

  /** Copies of the values of each free entry. */
  values(): Float64Array[] {
    return this.free.places.map((place) => this.flat.slice(place * this.count, (place + 1) * this.count));
  }
}

function priorSupport({ support, prior }: ParamDeclaration): ParamDeclaration["support"] {
  const ends = (prior as Partial<ScalarDistribution> | undefined)?.support;
  if (typeof support === "string" || ends === undefined) return support;
  const [low, high] = [Math.max(support[0], ends[0]), Math.min(support[1], ends[1])];
  return low < high ? [low, high] : support;
}
