import { fromRows } from "../core/block.js";
import { mlp, type Layer } from "../core/layers.js";
import { standardNormalLogDensity } from "../core/log-densities.js";
import { constant } from "../core/tensor.js";
import { tracedPolynomialMap, type PolynomialShape } from "./polynomial-map.js";
import { logSpread, standardize, type RowProblem, type Scaling } from "./rows.js";

/** All that a flow is, but for its weights. */
export type FlowDesign = Scaling &
  PolynomialShape & { readonly method: string; readonly blocks: number; readonly hidden: readonly number[] };

/** The place of a coordinate in a block's order, or the coordinate at a place. Every other block is reversed. */
export function placeIn(block: number, index: number, width: number): number {
  return block % 2 === 0 ? index : width - 1 - index;
}

/**
 * What each of a coordinate's network outputs is multiplied by to give a coefficient. Higher powers are damped,
 * so that a step in any output moves the map about as much where the data lie.
 */
export function coefficientUnits({ squares, degree }: PolynomialShape): Float64Array {
  return new Float64Array(1 + squares * (degree + 1)).map((_, at) =>
    at ? 0.5 ** ((at - 1) % (degree + 1)) : 1,
  );
}

/** The negative log density of each row, in the units of the data. */
export function flowProblem(design: FlowDesign): RowProblem {
  const units = coefficientUnits(design);
  const width = design.centre.length;
  const conditioners = Array.from({ length: design.blocks }, (_, block) =>
    conditioner(design, block, units.length),
  );
  return {
    initial(random) {
      const blocks = conditioners.map((network, block) => {
        const weights = network.initial(random);
        // Near the identity, but not at it: a polynomial that is exactly zero has no gradient.
        const bias = weights[`block${block}.${design.hidden.length}.bias`];
        bias.set(bias.map((_, at) => (at % units.length === 1 ? 1 : 0.03 * random.normal())));
        return weights;
      });
      return Object.assign({}, ...blocks);
    },
    inputs: (rows) => ({ x: fromRows(rows.map((row) => standardize(row, design))) }),
    losses(weights, { x }) {
      let u = x;
      const logSlopes = conditioners.map((network) => {
        const coefficients = network.apply(weights, u).reshape([-1, units.length]).mul(constant(units));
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
