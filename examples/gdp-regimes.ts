// Regimes in the quarterly growth of US GDP: fit a hidden Markov model, and date its calm and turbulent spells.
import * as Plot from "@observablehq/plot";
import { fitHiddenMarkov } from "@seqbayes/learning";
import { smooth, viterbi } from "@seqbayes/smoothers";
import { examplePath, readRows } from "./support/files.js";
import { writePicture } from "./support/picture.js";

const rows = readRows<{ year: number; quarter: number; growth: number }>(examplePath("data/gdp.csv"));

const { model, params, stopReason, warnings } = fitHiddenMarkov(rows, {
  states: 2,
  observed: "growth",
  seed: 1,
});
const { mean, sd, transition } = params as { mean: number[]; sd: number[]; transition: number[][] };

// States come in no set order, so name them by what was fitted.
const turbulent = sd[0] > sd[1] ? 0 : 1;
const nameOf = (state: number) => (state === turbulent ? "turbulent" : "calm");

console.log(`EM: ${stopReason}`, ...warnings);
console.table(
  [0, 1].map((state) => ({
    regime: nameOf(state),
    "mean growth, %": +mean[state].toFixed(2),
    sd: +sd[state].toFixed(2),
    "quarters it lasts": Math.round(1 / (1 - transition[state][state])),
  })),
);

const { probabilities = [] } = smooth(model, rows).states.state;
const { path } = viterbi(model, rows);
const quarters = rows.map(({ year, quarter, growth }, t) => ({
  date: new Date(Date.UTC(year, 3 * (quarter - 1))),
  growth,
  regime: nameOf(path[t]),
  probability: probabilities[t][turbulent],
}));

writePicture("gdp-regimes", [
  {
    title: "US real GDP growth, by its most probable sequence of regimes",
    y: { label: "% a quarter" },
    color: { domain: ["calm", "turbulent"], range: ["#4269d0", "#e4572e"] },
    marks: [
      Plot.ruleX(quarters, { x: "date", y: "growth", stroke: "regime", strokeWidth: 2 }),
      Plot.ruleY([0]),
    ],
  },
  {
    title: "Probability of the turbulent regime, given all the data",
    height: 180,
    y: { label: null, domain: [0, 1] },
    marks: [Plot.areaY(quarters, { x: "date", y: "probability", fill: "#e4572e", fillOpacity: 0.6 })],
  },
]);
