import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { rounded } from "../text.js";
import type { Axis } from "./axis.js";
import { Html, html } from "./html.js";
import { extremeRows, runsOf } from "./thin.js";

/** Something to draw, given how many runs of rows the chart's width can tell apart. */
export type Layer = (detail: number) => Plot.Markish;

/** What a chart needs besides its layers. */
export interface ChartOptions {
  readonly height?: number;
  readonly y?: Plot.ScaleOptions;
  /** The colours, with their meanings. */
  readonly key?: readonly (readonly [color: string, meaning: string])[];
}

/** The style sheet gives each a value for light and for dark screens. */
export const COLORS = { data: "var(--data)", estimate: "var(--estimate)", ahead: "var(--ahead)" };

const WIDTHS = { wide: 880, narrow: 340 };
const PIXELS_A_RUN = 2;
/** Up to this many values, each gets a dot. */
const FEW = 150;

/** A titled chart, drawn for wide and for narrow screens. Its size does not grow with the number of rows. */
export function chart(title: string, axis: Axis, layers: readonly Layer[], options: ChartOptions = {}): Html {
  const { height = 200, y, key = [] } = options;
  const { document } = parseHTML("<html></html>");
  const pictures = Object.entries(WIDTHS).map(([className, width]) => {
    const ticks = Math.round(width / 90);
    const plainTicks = {
      tickFormat: (value: number) =>
        Number.isInteger(value) || axis.at(1) - axis.at(0) < 1 ? rounded(value, 12) : "",
    };
    const svg = Plot.plot({
      document,
      className,
      width,
      height: Math.round(height * (className === "wide" ? 1 : 0.8)),
      marginTop: 10,
      marginLeft: 48,
      marginRight: 12,
      marginBottom: axis.isDates ? 32 : 22,
      x: {
        label: null,
        ticks,
        tickSize: 4,
        ...(axis.isDates ? { type: "utc" } : { type: "linear", ...plainTicks }),
      },
      y: {
        type: "linear",
        label: null,
        grid: true,
        ticks: 4,
        tickSize: 0,
        tickFormat: shortTick,
        ...y,
      },
      marks: layers.map((layer) => layer(width / PIXELS_A_RUN)),
    });
    svg.querySelector("style")?.remove();
    for (const path of Array.from(svg.querySelectorAll("path"))) {
      path.setAttribute("d", (path.getAttribute("d") ?? "").replace(/(\.\d)\d+/g, "$1"));
    }
    return new Html(svg.outerHTML);
  });
  const entries = key.map(
    ([color, meaning]) => html` <span><i style="background: ${color}"></i>${meaning}</span>`,
  );
  return html`<figure>
    <figcaption>${title}${entries}</figcaption>
    ${pictures}
  </figure>`;
}

/** Keeps a large number within the margin. */
function shortTick(value: number): string {
  return Math.abs(value) < 1e7
    ? rounded(value, 8)
    : Number(value.toPrecision(8)).toExponential().replace("+", "");
}

/** A line, broken at gaps. A value with a gap on each side shows as a dot. */
export function line(axis: Axis, values: ArrayLike<number>, color: string, dotted = false): Layer {
  const y = (row: number): number => (Number.isFinite(values[row]) ? values[row] : NaN);
  return (detail) => {
    const rows = extremeRows(values, runsOf(values.length, detail));
    const isAlone = (k: number): boolean => Number.isNaN(y(rows[k - 1])) && Number.isNaN(y(rows[k + 1]));
    const dots = rows.filter((_, k) => (dotted && values.length <= FEW) || isAlone(k));
    return [
      Plot.line(rows, { x: axis.at, y, stroke: color, strokeWidth: dotted ? 0.9 : 1.5 }),
      Plot.dot(dots, { x: axis.at, y, fill: color, r: 1.8 }),
    ];
  };
}

/** A shaded band, which covers that of every row in a run. It is left out where it is infinite. */
export function band(axis: Axis, lower: ArrayLike<number>, upper: ArrayLike<number>, color: string): Layer {
  return (detail) => {
    const points = runsOf(lower.length, detail).map((run) => {
      const rows = run.filter((row) => Number.isFinite(upper[row] - lower[row]));
      const extreme = (values: ArrayLike<number>, pick: typeof Math.min): number =>
        rows.reduce((best, row) => pick(best, values[row]), values[rows[0]] ?? NaN);
      return {
        x: axis.at(run[run.length >> 1]),
        low: extreme(lower, Math.min),
        high: extreme(upper, Math.max),
      };
    });
    const paint = { x: "x", y1: "low", y2: "high", opacity: 0.2 };
    return points.length === 1
      ? Plot.ruleX(points, { ...paint, stroke: color, strokeWidth: 8 })
      : Plot.areaY(points, { ...paint, fill: color });
  };
}

/** The probabilities of each row, stacked to 1, and averaged over each run. */
export function shares(axis: Axis, probabilities: readonly Float64Array[], colors: readonly string[]): Layer {
  return (detail) => {
    const runs = runsOf(probabilities.length, detail);
    const below = (count: number) => (run: number[]) =>
      run.reduce((sum, row) => probabilities[row].subarray(0, count).reduce((a, b) => a + b, sum), 0) /
      run.length;
    const x = (run: number[]): number => axis.at(run[run.length >> 1]);
    return colors.map((fill, k) =>
      Plot.areaY(runs, { x, y1: below(k), y2: below(k + 1), fill, curve: "step" }),
    );
  };
}
