import * as Plot from "@observablehq/plot";
import type { Track } from "@seqbayes/models";
import type { Findings } from "./messages.js";

/** More charts than this would bury the page. */
const MOST = 12;

/** An element with this text, which is never read as HTML. */
export function element(tag: string, ...content: (string | Node)[]): HTMLElement {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
}

/** A heading and a chart for each observed column and each state. */
export function charts({ observed, states }: Findings, x: (number | Date)[], width: number): Node[] {
  const chart = (title: string, marks: Plot.Markish[], color?: Plot.ScaleOptions): Node[] => [
    element("h2", title),
    Plot.plot({
      width,
      height: 190,
      marginLeft: 48,
      x: { label: null, tickFormat: x[0] instanceof Date ? undefined : "d" },
      y: { grid: true, label: null },
      color,
      marks,
    }),
  ];
  const stateChart = (name: string, { mean, sd, probabilities }: Track): Node[] => {
    if (probabilities) {
      const cells = probabilities.flatMap((row, t) =>
        Array.from(row, (share, k) => ({ time: x[t], share, value: `${name} = ${k}` })),
      );
      return chart(
        `${name}: the probability of each value`,
        [Plot.areaY(cells, { x: "time", y: "share", fill: "value" })],
        { legend: true },
      );
    }
    const edge = (sign: number): Float64Array => mean.map((value, t) => value + 2 * sign * sd[t]);
    return chart(`${name}: mean ± 2 sd`, [
      Plot.areaY(x, { x, y1: edge(-1), y2: edge(1), fill: "#2563c9", fillOpacity: 0.2 }),
      Plot.lineY(x, { x, y: mean, stroke: "#2563c9", strokeWidth: 1.2 }),
    ]);
  };
  const hidden = Object.entries(states);
  return [
    ...Object.entries(observed)
      .slice(0, MOST)
      .flatMap(([name, y]) =>
        chart(`${name}: the data`, [Plot.lineY(x, { x, y: [...y], stroke: "#566073", strokeWidth: 0.8 })]),
      ),
    ...hidden.slice(0, MOST).flatMap(([name, track]) => stateChart(name, track)),
    ...(hidden.length > MOST ? [element("p", `${hidden.length - MOST} more states are not drawn.`)] : []),
  ];
}

/** The rows of the table of parameters. */
export function paramRows({ params }: Findings): Node[] {
  const row = (tag: string, cells: string[]): Node =>
    element("tr", ...cells.map((cell) => element(tag, cell)));
  const show = (value: number | undefined, digits: number): string =>
    value === undefined ? "" : String(Number(value.toPrecision(digits)));
  const errors = params.some(({ standardError }) => standardError !== undefined) ? "standard error" : "";
  const rows = params.map(({ name, value, standardError }) =>
    row("td", [name, show(value, 4), show(standardError, 2)]),
  );
  return rows.length > 0 ? [row("th", ["parameter", "value", errors]), ...rows] : [];
}
