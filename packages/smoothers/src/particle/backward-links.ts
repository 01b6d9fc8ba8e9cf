import type { Random } from "@seqbayes/distributions";
import { readParticle, writeParticle } from "@seqbayes/linalg";
import type { Cloud, Model, Step } from "@seqbayes/models";
import { BackwardKernel, type BackwardKernelKind, type Parents } from "./backward-kernel.js";

/** A row of particles with the parents that they were drawn from. */
export interface Children extends Parents {
  readonly ancestors: Int32Array;
}

/** Links each particle of a row to a few parents, drawn from its backward law. */
export class BackwardLinks {
  readonly kernel: BackwardKernel;
  /** One list of parent indices per draw. */
  readonly links: readonly Int32Array[];
  readonly #fromAncestor: boolean;
  readonly #targets: Cloud;
  readonly #state: Float64Array;

  /**
   * @param fromAncestor Whether the first link is the particle's own ancestor. It always is under the "mcmc"
   *   kernel, whose further links are the next states of a chain that starts there.
   */
  constructor(
    model: Model,
    method: string,
    kind: BackwardKernelKind,
    count: number,
    draws: number,
    fromAncestor = false,
  ) {
    this.kernel = new BackwardKernel(model, method, kind, count, count);
    this.links = Array.from({ length: draws }, () => new Int32Array(count));
    this.#fromAncestor = fromAncestor || kind === "mcmc";
    this.#targets = new Float64Array(count * model.states.length);
    this.#state = new Float64Array(model.states.length);
  }

  /** Draws {@link links} afresh, and returns them. */
  draw(current: Children, previous: Parents, step: Step, random: Random): readonly Int32Array[] {
    const targets = this.kernel.kind === "mcmc" ? current.states : this.#withoutDead(current);
    this.kernel.setParents(previous);
    this.links.forEach((link, draw) => {
      link.set(draw === 0 ? current.ancestors : this.links[draw - 1]);
      if (draw > 0 || !this.#fromAncestor) this.kernel.draw(link, targets, step, random);
    });
    return this.links;
  }

  /** A particle of weight zero may have no backward law. Its links never count, so a live one stands in. */
  #withoutDead({ states, weights }: Children): Cloud {
    if (!weights.includes(0)) return states;
    this.#targets.set(states);
    readParticle(
      this.#state,
      states,
      weights.findIndex((weight) => weight > 0),
    );
    for (let i = 0; i < weights.length; i++)
      if (weights[i] === 0) writeParticle(this.#targets, i, this.#state);
    return this.#targets;
  }
}

/**
 * When AdaSmooth draws backwards: just after resampling, once few distinct ancestors are left of the row at
 * which it last did.
 */
export class LineageWatch {
  /** Each particle's ancestor at that row. */
  readonly labels: Int32Array;
  readonly #spare: Int32Array;
  readonly #least: number;

  constructor(count: number, diversity: number) {
    this.labels = Int32Array.from({ length: count }, (_, i) => i);
    this.#spare = new Int32Array(count);
    this.#least = diversity * count;
  }

  /** Follows one row, and says whether it is time to draw backwards. */
  due(ancestors: Int32Array, resampled: boolean): boolean {
    if (!resampled) return false;
    const [labels, spare] = [this.labels, this.#spare];
    spare.set(labels);
    for (let i = 0; i < labels.length; i++) labels[i] = spare[ancestors[i]];
    spare.fill(0);
    let distinct = 0;
    for (let i = 0; i < labels.length; i++) {
      distinct += 1 - spare[labels[i]];
      spare[labels[i]] = 1;
    }
    if (distinct > this.#least) return false;
    for (let i = 0; i < labels.length; i++) labels[i] = i;
    return true;
  }
}
