// Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables latentes par des méthodes de
// Monte-Carlo séquentielles", 2012: the calibration of multiscale volatility (tables 5.5 and 5.6).
//
//   pnpm example examples/papers/dubarry-calibration.ts
//
// The thesis fits the CAC 40 and the Dow Jones from August 2000 to August 2010, with 3,000 particles. The S&P 500
// over those dates stands in for them here, with 150. Both stop after 100 iterations. The thesis gives no units,
// so its scale cannot be compared.

import * as Plot from "@observablehq/plot";
import { chooseTimeScales } from "@seqbayes/learning";
import { multiscaleCovariance, multiscaleVolatility, paramEntries, type ParamValue } from "@seqbayes/models";
import { examplePath, readRows } from "../support/files.js";
import { writePicture } from "../support/picture.js";

const days = readRows<{ date: Date; y: number }>(examplePath("data/sp500.csv")).filter(
  ({ date }) => date >= new Date("2000-08-01") && date <= new Date("2010-08-09"),
);
const drift = days.reduce((sum, { y }) => sum + y, 0) / days.length;
const returns = days.map(({ y }) => y - drift);

const start = multiscaleVolatility({ persistence: [0.1, 0.5, 0.95] });
const { fits, distances, timeScales, warnings } = chooseTimeScales(start, returns, {
  particles: 150,
  iterations: 100,
  seed: 1,
});

const published = {
  "CAC 40": [
    { persistence: [0.96], shockSd: [0.27], leverage: -0.58 },
    { persistence: [0, 0.98], shockSd: [0.3, 0.19], leverage: -0.58 },
    { persistence: [0, 0.26, 0.98], shockSd: [0.17, 0.15, 0.18], leverage: -0.54 },
  ],
  "Dow Jones": [
    { persistence: [0.97], shockSd: [0.26], leverage: -0.58 },
    { persistence: [0, 0.99], shockSd: [0.37, 0.12], leverage: -0.45 },
    { persistence: [0, 0.28, 0.99], shockSd: [0.17, 0.17, 0.14], leverage: -0.53 },
  ],
};
const show = (value: ParamValue): string =>
  paramEntries(value)
    .map((entry) => entry.toFixed(3))
    .join(", ");

console.table(
  fits.flatMap(({ params, logLikelihood }, k) =>
    Object.entries({
      "S&P 500 (ours)": params,
      "CAC 40": published["CAC 40"][k],
      "Dow Jones": published["Dow Jones"][k],
    }).map(([series, values]) => ({
      series,
      persistence: show(values.persistence),
      shockSd: show(values.shockSd),
      leverage: show(values.leverage),
      logLikelihood: values === params ? logLikelihood.toFixed(1) : "",
    })),
  ),
);
console.table({
  "S&P 500 (ours)": { "distances, 1 to 2 and 2 to 3": show(distances), "time scales": timeScales },
  "CAC 40": { "distances, 1 to 2 and 2 to 3": "1.11, 0.36", "time scales": 2 },
  "Dow Jones": { "distances, 1 to 2 and 2 to 3": "3.45, 0.80", "time scales": 2 },
});
for (const warning of warnings) console.log(warning);

const curves = [
  ...fits.map(({ params }, k) => ({ name: `S&P 500, ${k + 1}`, params })),
  ...Object.entries(published).map(([name, models]) => ({ name: `${name}, 2`, params: models[1] })),
];
writePicture("dubarry-calibration", [
  {
    title: "The fitted autocovariance of the log variance, by series and number of time scales",
    y: { label: null, zero: true },
    marks: [
      Plot.line(
        curves.flatMap(({ name, params }) =>
          Array.from({ length: 100 }, (_, lag) => ({
            name,
            lag,
            value: multiscaleCovariance(params, lag).reduce((sum, entry) => sum + entry),
          })),
        ),
        { x: "lag", y: "value", stroke: "name" },
      ),
    ],
  },
  {
    title: "The split log-likelihood, by number of time scales (block lengths differ, so levels do too)",
    y: { label: null },
    marks: [
      Plot.line(
        fits.flatMap(({ trace }, k) =>
          trace.slice(5).map((iterate) => ({ ...iterate, name: `with ${k + 1}` })),
        ),
        { x: "iteration", y: "logLikelihood", stroke: "name" },
      ),
    ],
  },
]);
