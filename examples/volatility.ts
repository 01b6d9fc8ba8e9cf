// How volatile was the S&P 500 on each day of the financial crisis?
import { readFileSync } from "node:fs";
import * as Plot from "@observablehq/plot";
import { compile } from "@seqbayes/formula";
import { tidy } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { examplePath, readRows } from "./support/files.js";
import { writePicture } from "./support/picture.js";

const model = compile(readFileSync(examplePath("models/volatility.model"), "utf8"));
const days = readRows<{ date: Date; y: number }>(examplePath("data/sp500.csv")).filter(({ date }) =>
  [2007, 2008, 2009].includes(date.getUTCFullYear()),
);
const rows = tidy(smooth(model, days, { particles: 5000, seed: 1 }), {
  labels: days.map(({ date }) => date),
});

writePicture("volatility", [
  {
    title: "y: daily returns of the S&P 500, in percent",
    height: 150,
    y: { label: null },
    marks: [Plot.lineY(days, { x: "date", y: "y", stroke: "#566073", strokeWidth: 0.8 })],
  },
  {
    title: "x: the hidden log variance, with its 95% band",
    height: 170,
    y: { label: null },
    marks: [
      Plot.areaY(rows, { x: "time", y1: "lower", y2: "upper", fill: "#2563c9", fillOpacity: 0.2 }),
      Plot.lineY(rows, { x: "time", y: "mean", stroke: "#2563c9" }),
    ],
  },
]);
