import * as Plot from "@observablehq/plot";
import type { PosteriorSummary, SampleResult } from "@seqbayes/mcmc";
import type { Axis } from "./axis.js";
import { chart, COLORS, type Layer } from "./chart.js";
import { type Html, html } from "./html.js";
import { listSection } from "./layout.js";
import { extremeRows, runsOf } from "./thin.js";

const CHAIN_COLORS = ["#4f83d6", "#e0705a", "#3fae94", "#d9a23a", "#a887e0", "#9c6b4e"];
const ITERATIONS: Axis = { isDates: false, at: (row) => row + 1 };
const BINS = 40;
/** A trace keeps the extremes of each run of draws. Longer runs let the chains behind show through. */
const TRACE_THINNING = 3;

/** The trace and the density of each parameter, chain by chain. A cloud of particles has only a density. */
export function drawSection({ draws, posterior, weights }: SampleResult): Html {
  const note = weights
    ? "The weighted particles."
    : "Without the warm-up. Chains that have converged overlap, with no drift and no long flat stretch.";
  return listSection("Draws", note, Object.entries(draws), (label, chains) => {
    const colorOf = (c: number): string =>
      chains.length > 1 ? CHAIN_COLORS[c % CHAIN_COLORS.length] : COLORS.estimate;
    const bins = binsOf(chains, posterior[label]);
    const curves = chains.map((values, c) =>
      densityLayer(bins, densities(values, weights, bins), colorOf(c)),
    );
    const density = chart(`density of ${label}`, bins, curves, {
      height: 130,
      y: { zero: true, axis: null },
    });
    if (weights) return density;
    const key =
      chains.length > CHAIN_COLORS.length
        ? []
        : chains.map((_, c) => [colorOf(c), `chain ${c + 1}`] as const);
    const traces = chains.map((values, c) => traceLayer(values, colorOf(c)));
    return html`${chart(`trace of ${label}`, ITERATIONS, traces, { height: 150, key })}${density}`;
  });
}

function traceLayer(values: Float64Array, stroke: string): Layer {
  return (detail) =>
    Plot.line(extremeRows(values, runsOf(values.length, Math.ceil(detail / TRACE_THINNING))), {
      x: ITERATIONS.at,
      y: (row: number) => values[row],
      stroke,
      strokeWidth: 0.8,
      strokeOpacity: 0.75,
    });
}

function densityLayer(bins: Axis, heights: Float64Array, stroke: string): Layer {
  return () => Plot.line(heights, { x: (_, bin) => bins.at(bin), y: heights, stroke, curve: "monotone-x" });
}

/** The centres of equal bins over the draws, but for the far ends of long tails. */
function binsOf(chains: readonly Float64Array[], { quantiles }: PosteriorSummary): Axis {
  const extreme = (pick: typeof Math.min): number =>
    chains.map((chain) => chain.reduce((a, b) => pick(a, b))).reduce((a, b) => pick(a, b));
  const reach = (quantiles["97.5%"] - quantiles["2.5%"]) / 2;
  const low = Math.max(extreme(Math.min), quantiles["2.5%"] - reach);
  const width = (Math.min(extreme(Math.max), quantiles["97.5%"] + reach) - low || Math.abs(low) || 1) / BINS;
  return { isDates: false, at: (bin) => low + (bin + 0.5) * width };
}

/** A histogram, with each bin averaged with its neighbours. An end bin stands in for the neighbour that it lacks. */
function densities(values: Float64Array, weights: Float64Array | undefined, bins: Axis): Float64Array {
  const width = bins.at(1) - bins.at(0);
  const heights = new Float64Array(BINS);
  values.forEach((value, i) => {
    const bin = Math.floor((value - bins.at(-0.5)) / width);
    if (bin >= 0 && bin < BINS) heights[bin] += (weights?.[i] ?? 1 / values.length) / width;
  });
  return heights.map(
    (height, bin) => ((heights[bin - 1] ?? height) + 2 * height + (heights[bin + 1] ?? height)) / 4,
  );
}
