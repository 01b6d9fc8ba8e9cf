import type { ForecastTrack } from "@seqbayes/filters";
import type { FitResult } from "@seqbayes/learning";
import { flattenParams, type Model, paramLabels, type StateResult, type Track } from "@seqbayes/models";
import type { Dataset } from "../read/dataset.js";
import type { ModelFile } from "../read/model.js";
import { counted } from "../text.js";
import type { TextTable } from "../write/summary.js";
import { type Axis, axisOf, COUNTING, from } from "./axis.js";
import { band, chart, COLORS, line, shares } from "./chart.js";
import { type Html, html } from "./html.js";
import { listSection, section, tableOf } from "./layout.js";

const CATEGORY_COLORS = [
  "#4f83d6",
  "#f2c879",
  "#e0705a",
  "#6cc5b0",
  "#a887e0",
  "#9c6b4e",
  "#97bbf5",
  "#9498a0",
];

/** The observed columns and the inputs. */
export function dataSection({ inputs }: Model, dataset: Dataset): Html {
  const axis = axisOf(dataset);
  const note = dataset.labels && axis !== COUNTING ? `By ${dataset.labels.header}.` : "By row, from 0.";
  return listSection("Data", note, Object.entries(dataset.columns), (name, values) => {
    const gaps = values.filter(Number.isNaN).length;
    const detail = inputs.includes(name) ? " (input)" : gaps > 0 ? ` (${counted(gaps, "gap")})` : "";
    return chart(name + detail, axis, [line(axis, values, COLORS.data, true)]);
  });
}

/** Plain columns, such as simulated ones. */
export function seriesSection(
  title: string,
  columns: Readonly<Record<string, Float64Array>>,
  dataset?: Dataset,
): Html {
  const axis = axisOf(dataset);
  return listSection(title, "", Object.entries(columns), (name, values) =>
    chart(name, axis, [line(axis, values, COLORS.data, true)]),
  );
}

/** Each state with its band, or its probabilities if it is categorical. */
export function stateSection(title: string, dataset: Dataset, states: StateResult["states"]): Html {
  const axis = axisOf(dataset);
  const hasBands = Object.values(states).some((track) => !hasShares(track));
  const note = hasBands
    ? "The mean, with a band of two standard deviations on each side."
    : "The probability of each value.";
  return listSection(title, note, Object.entries(states), (name, track) =>
    hasShares(track)
      ? sharesChart(name, axis, track.probabilities)
      : chart(
          name,
          axis,
          [band(axis, ...twoDeviations(track), COLORS.estimate), line(axis, track.mean, COLORS.estimate)],
          { height: 240 },
        ),
  );
}

/** Each forecast after the end of its data, which are the first `known` rows. */
export function forecastSection(
  note: string,
  dataset: Dataset,
  known: number,
  observations: Readonly<Record<string, ForecastTrack>>,
): Html {
  const axis = axisOf(dataset);
  const ahead = from(known, axis);
  return listSection("Forecast", note, Object.entries(observations), (name, track) => {
    if (hasShares(track)) return sharesChart(name, ahead, track.probabilities);
    const first = Math.max(known - Math.max(4 * track.mean.length, 50), 0);
    const layers = [
      line(from(first, axis), dataset.columns[name].subarray(first, known), COLORS.data, true),
      band(ahead, track.lower, track.upper, COLORS.ahead),
      line(ahead, track.mean, COLORS.ahead),
    ];
    return chart(name, axis, layers, {
      height: 280,
      key: [
        [COLORS.data, "observed"],
        [COLORS.ahead, "forecast"],
      ],
    });
  });
}

/** The log-likelihood and each parameter that moved, over the iterations of a fit. */
export function traceSection({ model: { declarations }, trace }: FitResult): Html {
  if (trace.length < 2) return html``;
  const flat = trace.map(({ params }) => flattenParams(declarations, params));
  const paths: [string, number[]][] = [
    ["log-likelihood", trace.map(({ logLikelihood }) => logLikelihood ?? NaN)],
    ...paramLabels(declarations).map((label, k): [string, number[]] => [label, flat.map((row) => row[k])]),
  ];
  const moved = paths.filter(([, path]) => new Set(path).size > 1);
  const axis: Axis = { isDates: false, at: (row) => trace[row].iteration };
  return listSection("Course of the fit", "By iteration.", moved, (name, path) =>
    chart(name, axis, [line(axis, path, COLORS.estimate)], { height: 130 }),
  );
}

/** Tables of figures, or nothing if they have no rows. */
export function tableSection(title: string, ...tables: readonly TextTable[]): Html {
  const filled = tables.filter(({ rows }) => rows.length > 0);
  return listSection(title, "", Object.entries(filled), (_, table) => tableOf(table));
}

/** The model as it was written. */
export function modelSection({ file, text }: ModelFile): Html {
  return section("Model", `From ${file}. The values used are those under Parameters, if it has any.`, [
    html`<pre>${text}</pre>`,
  ]);
}

function hasShares<Given extends Track>(
  track: Given,
): track is Given & Required<Pick<Track, "probabilities">> {
  return track.probabilities !== undefined && track.probabilities[0].length <= CATEGORY_COLORS.length;
}

function sharesChart(name: string, axis: Axis, probabilities: readonly Float64Array[]): Html {
  const colors = CATEGORY_COLORS.slice(0, probabilities[0].length);
  const key = colors.map((color, value) => [color, `${name} = ${value}`] as const);
  return chart(name, axis, [shares(axis, probabilities, colors)], { key, y: { domain: [0, 1] } });
}

function twoDeviations({ mean, sd }: Track): [lower: Float64Array, upper: Float64Array] {
  return [mean.map((value, row) => value - 2 * sd[row]), mean.map((value, row) => value + 2 * sd[row])];
}
