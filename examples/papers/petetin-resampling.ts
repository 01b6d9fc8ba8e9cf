// Petetin, "Generative models for time series data", 2023, chapter 2: double-proposal importance sampling (figure
// 2.1), and independent and semi-independent resampling (figures 2.2 to 2.6).
//
// Its results are curves, so each claim is an ordering. It gives no observation for the static model and no start
// for the tracking model; those here are ours.

import * as Plot from "@observablehq/plot";
import { normal } from "@seqbayes/distributions";
import { doubleProposalSampling, filter, type FilterOptions, type WeightedSample } from "@seqbayes/filters";
import { independentResampling, semiIndependentResampling } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { type ModelOffering, simulate } from "@seqbayes/models";
import { writePicture } from "../support/picture.js";

const round = (value: number) => +value.toPrecision(3);
const overRuns = (runs: number, run: (seed: number) => number) =>
  Array.from({ length: runs }, (_, seed) => run(seed)).reduce((sum, value) => sum + value) / runs;
const tabulate = <Value>(cases: Record<string, Value>, score: (value: Value) => number) =>
  Object.fromEntries(Object.entries(cases).map(([name, value]) => [name, round(score(value))]));

console.log(
  "Figure 2.1: two proposals beat one. 500 × squared error of E x² under N(0, 1); 500 draws, 100 runs",
);
const toy = { proposal: normal(0, 1), logDensity: (x: number) => -(x * x) / 2 };
console.table({
  "exact limit": { plain: 2, "one proposal": 1.147, "two proposals": 0.449 },
  ours: tabulate(
    { plain: "identity", "one proposal": "shared", "two proposals": "separate" } as const,
    (maps) =>
      overRuns(
        100,
        (seed) =>
          500 * (doubleProposalSampling(toy, (x) => x * x, { particles: 500, maps, seed }).estimate - 1) ** 2,
      ),
  ),
});

console.log(
  "Figure 2.2: independence helps, and reweighting more. Squared error at y = 4; 5 points, 5,000 runs",
);
const posterior = {
  proposal: normal(0, Math.sqrt(10)),
  logDensity: (x: number) => -(x * x) / 20 - (4 - x) ** 2 / 6,
};
const staticError = (sample: (seed: number) => WeightedSample) =>
  overRuns(5000, (seed) => {
    const { points, weights } = sample(seed);
    return (weights.reduce((sum, weight, i) => sum + weight * points[i], 0) - 40 / 13) ** 2;
  });
const semi = (redraws: number) => (seed: number) =>
  semiIndependentResampling(posterior, { particles: 5, redraws, seed });
const independent = (reweight: boolean) => (seed: number) =>
  independentResampling(posterior, { particles: 5, reweight, seed });
console.table([
  tabulate(
    { SIR: semi(0), "2 redraws": semi(2), "I-SIR": independent(false), "I-SIR-w": independent(true) },
    staticError,
  ),
]);

/** The root mean square error in the named states, over simulated series that all methods share. */
function filterError(
  model: ModelOffering,
  names: string[],
  [steps, runs]: [number, number],
  options: FilterOptions,
): number {
  const meanSquare = overRuns(runs, (seed) => {
    const { states: truth, observations } = simulate(model, { steps, seed: 1e6 + seed });
    const { states } = filter(model, observations, { ...options, seed });
    return overRuns(steps, (t) =>
      names.reduce((sum, name) => sum + (states[name].mean[t] - truth[name][t]) ** 2, 0),
    );
  });
  return Math.sqrt(meanSquare);
}

console.log(
  "Figure 2.3: I-SIR-w matches the fully adapted filter. RMSE on the ARCH model; 50 rows, 100 runs",
);
const arch = compile(`
  x[0] ~ normal(0, sqrt(3))
  x[t] ~ normal(0, sqrt(3 + 0.75 * x[t-1]^2))
  y[t] ~ normal(x[t], 1)
`);
const classical = { resampling: "multinomial", ess: 1 } as const;
const archFilters: Record<string, FilterOptions> = {
  SIR: { method: "bootstrap", ...classical },
  "I-SIR": { method: "isir-pf" },
  "I-SIR-w": { method: "isir-pf-w" },
  "fully adapted": { method: "apf", ...classical },
};
const archErrors = [5, 10, 20, 40].map((particles) => ({
  particles,
  ...tabulate(archFilters, (options) => filterError(arch, ["x"], [50, 100], { ...options, particles })),
}));
console.table(archErrors);

const tracking = (rangeSd: number, bearingSd: number) =>
  compile(`
    vx[0] ~ normal(0, 1)
    vy[0] ~ normal(0, 1)
    px[0] ~ normal(300, 1)
    py[0] ~ normal(300, 1)
    vx[t] ~ normal(vx[t-1], sqrt(10))
    vy[t] ~ normal(vy[t-1], sqrt(10))
    px[t] ~ normal(px[t-1] + (vx[t-1] + vx[t]) / 2, sqrt(10 / 12))
    py[t] ~ normal(py[t-1] + (vy[t-1] + vy[t]) / 2, sqrt(10 / 12))
    range[t] ~ normal(sqrt(px[t]^2 + py[t]^2), ${rangeSd})
    bearing[t] ~ normal(atan2(py[t], px[t]), ${bearingSd})
  `);
const trackingFilters: Record<string, FilterOptions> = {
  "SIR, 210": { method: "bootstrap", ...classical, particles: 210 },
  "I-SIR, 20": { method: "isir-pf", particles: 20 },
  "I-SIR-w, 20": { method: "isir-pf-w", particles: 20 },
  "SIR, 1275": { method: "bootstrap", ...classical, particles: 1275 },
  "SIR, 2575": { method: "bootstrap", ...classical, particles: 2575 },
  "I-SIR, 72": { method: "isir-pf", particles: 72 },
  "semi, 100, 50 redraws": { method: "semi-isir", particles: 100, redraws: 50 },
};
console.log(
  "Figures 2.4 and 2.6: 20 independent points match a SIR of 1,275, and half the redraws match I-SIR.",
);
console.log(
  "The first three have one budget, and the last three another. RMSE of the position; 15 rows, 100 runs",
);
const [wide, sharp] = [tracking(0.25, Math.PI / 720), tracking(0.05, Math.PI / 3600)].map((model) =>
  tabulate(trackingFilters, (options) => filterError(model, ["px", "py"], [15, 100], options)),
);
console.table(
  Object.keys(wide).map((name) => ({
    filter: name,
    "range sd 0.25": wide[name],
    "range sd 0.05": sharp[name],
  })),
);

const curves = archErrors.flatMap(({ particles, ...errors }) =>
  Object.entries(errors).map(([method, error]) => ({ particles, method, error })),
);
writePicture("petetin-resampling", [
  {
    title: "ARCH model: error by the number of particles kept",
    x: { type: "log", label: "particles" },
    y: { label: "RMSE" },
    marks: [Plot.line(curves, { x: "particles", y: "error", stroke: "method", marker: true })],
  },
  {
    title: "Range and bearing: error of the position, with a range sd of 0.05",
    height: 220,
    marginLeft: 130,
    x: { label: "RMSE" },
    y: { label: null, domain: Object.keys(sharp) },
    marks: [Plot.barX(Object.entries(sharp), { y: "0", x: "1", fill: "#4269d0" })],
  },
]);
