import { normalLogDensity, type Distribution, type Random } from "@seqbayes/distributions";
import { NumericalError, type Snapshot } from "@seqbayes/models";
import type { Weights } from "../core/api.js";
import { readPoint } from "../core/read-data.js";
import { logSpread, restore, standardize } from "../core/scaling.js";
import { checkWeights, openWeights, saveWeights } from "../core/storage.js";
import { basisChange, flowProblem, placeIn, type FlowDesign } from "./flow-network.js";
import { applyLayer, applyLayers, plainLayers } from "./plain-network.js";
import { invertPolynomialMap, polynomialMap } from "./polynomial-map.js";

/** A law of vectors with an exact density: an invertible map takes it to independent standard normals. */
export interface Flow extends Distribution<ArrayLike<number>> {
  readonly method: "sos-flow" | "maf";
  /** The number of coordinates. */
  readonly size: number;
  /** Of a complete point, since a flow has no marginals. It is -Infinity for one so far out that the map overflows. */
  logDensity(point: ArrayLike<number> | number): number;
  sample(random: Random): Float64Array;
  /** One pass of each network. */
  toNoise(point: ArrayLike<number> | number): Float64Array;
  /** The inverse of `toNoise`: a pass of each network and a root search for every coordinate. */
  fromNoise(noise: ArrayLike<number> | number): Float64Array;
  /** Plain JSON for {@link loadFlow}. */
  save(): Snapshot;
}

const KIND = "flow";

/** Opens a saved flow, given as the object or as its JSON text. */
export function loadFlow(saved: Snapshot | string): Flow {
  const { design, weights } = openWeights(KIND, saved);
  checkWeights(weights, flowProblem(design as FlowDesign));
  return createFlow(design as FlowDesign, weights);
}

/** Masked weights start at zero and get no gradient, so the networks need no masks here. */
export function createFlow(design: FlowDesign, weights: Weights): Flow {
  const size = design.centre.length;
  const basis = basisChange(design);
  const networks = Array.from({ length: design.blocks }, (_, block) => plainLayers(weights, `block${block}`));
  const coefficientsOf = (outputs: Float64Array, j: number): Float64Array =>
    applyLayer(basis, outputs.subarray(j * basis.bias.length, (j + 1) * basis.bias.length));

  const push = (point: Float64Array): { noise: Float64Array; logSlope: number } => {
    const u = standardize(point, design);
    let logSlope = -logSpread(design);
    for (const layers of networks) {
      const outputs = applyLayers(layers, u);
      for (let j = 0; j < size; j++) {
        const { value, slope } = polynomialMap(design, coefficientsOf(outputs, j), u[j]);
        u[j] = value;
        logSlope += Math.log(slope);
      }
    }
    return { noise: u, logSlope };
  };
  const fromNoise = (noise: ArrayLike<number> | number): Float64Array => {
    const u = readPoint("fromNoise", noise, size);
    for (let block = design.blocks - 1; block >= 0; block--) {
      for (let place = 0; place < size; place++) {
        const j = placeIn(block, place, size);
        u[j] = invertPolynomialMap(design, coefficientsOf(applyLayers(networks[block], u), j), u[j]);
      }
    }
    return finite("fromNoise", restore(u, design));
  };
  return {
    method: design.method,
    size,
    logDensity(point) {
      const { noise, logSlope } = push(readPoint("logDensity", point, size));
      const total = noise.reduce((sum, value) => sum + normalLogDensity(value, 0, 1), logSlope);
      return Number.isFinite(total) && noise.every(Number.isFinite) ? total : -Infinity;
    },
    sample: (random) => fromNoise(Array.from({ length: size }, () => random.normal())),
    toNoise: (point) => finite("toNoise", push(readPoint("toNoise", point, size)).noise),
    fromNoise,
    save: () => saveWeights(KIND, design, weights),
  };
}

function finite(caller: string, point: Float64Array): Float64Array {
  if (point.every(Number.isFinite)) return point;
  throw new NumericalError(
    `${caller}: the map overflows at this point, which is far beyond the training data`,
  );
}
