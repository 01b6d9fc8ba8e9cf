// Splits weekly CO2 at Mauna Loa, gaps and all, into a trend and a yearly pattern. It fits on 1985 to 1998, and
// forecasts the three years after that.

import * as Plot from "@observablehq/plot";
import { forecast } from "@seqbayes/filters";
import { fit } from "@seqbayes/learning";
import { seasonal, structural, tidy, trend } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { examplePath, readRows } from "./support/files.js";
import { writePicture } from "./support/picture.js";

const weeks = readRows<{ date: Date; co2: number | null }>(examplePath("data/co2.csv")).filter(
  ({ date }) => date >= new Date("1985"),
);
const past = weeks.filter(({ date }) => date < new Date("1999"));
const future = weeks.slice(past.length);

const parts = [trend(), seasonal({ period: 365.25 / 7, harmonics: 3, sd: 0.01 })];
const { model, params, stopReason } = fit(structural({ parts, observed: "co2" }), past);
console.log(stopReason, params);

const ahead = tidy(forecast(model, past, { steps: future.length }), {
  labels: future.map(({ date }) => date),
});
const history = tidy(smooth(model, past), { labels: past.map(({ date }) => date) });

const band = (rows: typeof history, name: string, color: string) => {
  const own = rows.filter((row) => row.name === name);
  return [
    Plot.areaY(own, { x: "time", y1: "lower", y2: "upper", fill: color, fillOpacity: 0.25 }),
    Plot.line(own, { x: "time", y: "mean", stroke: color }),
  ];
};
writePicture("co2-forecast", [
  {
    title: "Weekly CO2, its trend, and a forecast with 95% intervals",
    y: { label: "ppm" },
    marks: [
      Plot.dot(weeks, { x: "date", y: "co2", r: 0.8, fill: "gray" }),
      band(history, "trend", "steelblue"),
      band(ahead, "co2", "tomato"),
    ],
  },
  {
    title: "The yearly pattern",
    height: 180,
    y: { label: "ppm" },
    marks: band(history, "seasonal", "steelblue"),
  },
]);
