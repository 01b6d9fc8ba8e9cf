import { identity } from "@seqbayes/linalg";
import { fromRows } from "../core/block.js";
import { mlp, type Layer } from "../core/layers.js";
import { standardNormalLogDensity } from "../core/log-densities.js";
import { logSpread, standardize, type Scaling } from "../core/scaling.js";
import { constant } from "../core/tensor.js";
import type { PlainLayer } from "./plain-network.js";
import { tracedPolynomialMap, type PolynomialShape } from "./polynomial-map.js";
import type { RowProblem } from "./train-rows.js";

/** All that a flow is, but for its weights. */
export type FlowDesign = Scaling &
  PolynomialShape & {
    readonly method: "sos-flow" | "maf";
    readonly blocks: number;
    readonly hidden: readonly number[];
  };

/** The place of a coordinate in a block's order, or the coordinate at a place. Every other block is reversed. */
export function placeIn(block: number, index: number, width: number): number {
  return block % 2 === 0 ? index : width - 1 - index;
}

/**
 * The layer from a coordinate's network outputs to its coefficients. The outputs weigh the Chebyshev polynomials
 * Tₗ(u / 2), since plain powers are so alike that gradient steps stall on them.
 */
export function basisChange({ squares, degree }: PolynomialShape): PlainLayer {
  const size = 1 + squares * (degree + 1);
  const chebyshev = [[1], [0, 0.5]];
  for (let l = 2; l <= degree; l++) {
    chebyshev.push([0, ...chebyshev[l - 1]].map((value, power) => value - (chebyshev[l - 2][power] ?? 0)));
  }
  const weight = identity(size);
  for (let start = 1; start < size; start += degree + 1) {
    for (let l = 0; l <= degree; l++) weight.set(chebyshev[l], (start + l) * size + start);
  }
  return { weight, bias: new Float64Array(size) };
}

/** The negative log density of each row, in the units of the data. */
export function flowProblem(design: FlowDesign): RowProblem {
  const basis = basisChange(design);
  const size = basis.bias.length;
  const width = design.centre.length;
  const conditioners = Array.from({ length: design.blocks }, (_, block) => conditioner(design, block, size));
  return {
    initial(random) {
      const blocks = conditioners.map((network, block) => {
        const weights = network.initial(random);
        // Near the identity, but not at it: a polynomial that is exactly zero has no gradient.
        const bias = weights[`block${block}.${design.hidden.length}.bias`];
        bias.set(bias.map((_, at) => (at % size === 1 ? 1 : 0.03 * random.normal())));
        return weights;
      });
      return Object.assign({}, ...blocks);
    },
    inputs: (rows) => ({ x: fromRows(rows.map((row) => standardize(row, design))) }),
    losses(weights, { x }) {
      let u = x;
      const logSlopes = conditioners.map((network) => {
        const coefficients = network
          .apply(weights, u)
          .reshape([-1, size])
          .matmul(constant(basis.weight, [size, size]));
        const { value, slope } = tracedPolynomialMap(design, coefficients, u.reshape([-1]));
        u = value.reshape([-1, width]);
        return slope.log().reshape([-1, width]);
      });
      const logDensities = logSlopes.reduce((sum, term) => sum.add(term), standardNormalLogDensity(u));
      return logDensities.sum(1).neg().add(logSpread(design));
    },
  };
}

/** A masked network (Germain et al., 2015) in which a coordinate's outputs depend only on those before it. */
function conditioner({ centre, hidden }: FlowDesign, block: number, perCoordinate: number): Layer {
  const width = centre.length;
  /** The last place that a hidden unit may depend on. */
  const reach = (unit: number): number => unit % Math.max(width - 1, 1);
  return mlp(`block${block}`, [width, ...hidden, width * perCoordinate], {
    outputGain: 0.05,
    connects(layer, input, output) {
      const from = layer === 0 ? placeIn(block, input, width) : reach(input);
      if (layer < hidden.length) return from <= reach(output);
      return from < placeIn(block, Math.floor(output / perCoordinate), width);
    },
  });
}
