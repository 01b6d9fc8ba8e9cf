import type { Model, ModelOffering } from "@seqbayes/models";
import type { SmootherMethod } from "../core/index.js";
import {
  blockBridgeSmoother,
  type BlockBridgeOptions,
  BRIDGE_OPTIONS,
  bridgeSmoother,
  linearTwoFilterSmoother,
  quadraticBridgeSmoother,
} from "./bridging.js";
import { shortestBridge } from "./linear/linear-state.js";
import {
  MARGINALIZED_OPTIONS,
  marginalizedBridgeSmoother,
  type MarginalizedOptions,
} from "./marginalized.js";
import {
  REWEIGHTING_OPTIONS,
  SUBSAMPLED_OPTIONS,
  type SubsampledOptions,
  subsampledTwoFilterSmoother,
  twoFilterSmoother,
} from "./reweighting.js";

/** The options of the two-filter particle smoothers. */
export type TwoFilterSmootherOptions = SubsampledOptions & BlockBridgeOptions & MarginalizedOptions;

const FORWARD = ["sampler", "observationDensity"] as const;
const LINKED = ["sampler", "observationDensity", "stateDensity"] as const;

function hasRealStates({ states }: Model): boolean {
  return states.every(({ categories, period }) => categories === undefined && period === undefined);
}

/** Whether the default proposals can join two filters across so many rows. */
function joinsWithin(model: Model, rows: number): boolean {
  return (
    hasRealStates(model) && (model.stateDensity !== undefined || (shortestBridge(model) ?? Infinity) <= rows)
  );
}

export const twoFilterSmoothers: readonly SmootherMethod<TwoFilterSmootherOptions>[] = [
  {
    id: "two-filter",
    needs: LINKED,
    suits: hasRealStates,
    options: REWEIGHTING_OPTIONS,
    run: (model, data, options) => twoFilterSmoother(model as ModelOffering, data, options),
  },
  {
    id: "two-filter-subsampled",
    needs: LINKED,
    suits: hasRealStates,
    options: SUBSAMPLED_OPTIONS,
    run: (model, data, options) => subsampledTwoFilterSmoother(model as ModelOffering, data, options),
  },
  ...Object.entries({
    "two-filter-linear": linearTwoFilterSmoother,
    "fwt-quadratic": quadraticBridgeSmoother,
    "fwt-linear": bridgeSmoother,
  }).map(([id, smoother]): SmootherMethod<TwoFilterSmootherOptions> => ({
    id,
    needs: FORWARD,
    suits: (model) => joinsWithin(model, 1),
    options: BRIDGE_OPTIONS,
    run: (model, data, options) => smoother(model as ModelOffering, data, options),
  })),
  {
    id: "fwt-block",
    needs: FORWARD,
    suits: (model) => joinsWithin(model, model.states.length),
    options: [...BRIDGE_OPTIONS, "blockLength"],
    run: (model, data, options) => blockBridgeSmoother(model as ModelOffering, data, options),
  },
  {
    id: "fwt-rb",
    needs: ["moments", "observationDensity"],
    suits: (model) => shortestBridge(model) === 1,
    options: MARGINALIZED_OPTIONS,
    run: (model, data, options) => marginalizedBridgeSmoother(model as ModelOffering, data, options),
  },
];
