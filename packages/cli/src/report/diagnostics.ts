import type { Residuals } from "@seqbayes/filters";
import type { StateResult } from "@seqbayes/models";
import type { Dataset } from "../read/dataset.js";
import { rounded } from "../text.js";
import type { TextTable } from "../write/summary.js";
import { axisOf } from "./axis.js";
import { chart, COLORS, line } from "./chart.js";
import { type Html, html } from "./html.js";
import { listSection, tableOf } from "./layout.js";

const RESIDUAL_NOTE =
  "If the model is right, the standardised one-step errors are independent standard normals. A small p-value speaks against that.";

/** The method's own figures for each row, such as the effective sample size. */
export function diagnosticSection(dataset: Dataset, diagnostics: StateResult["diagnostics"] = {}): Html {
  const axis = axisOf(dataset);
  return listSection("Diagnostics", "", Object.entries(diagnostics), (name, values) => {
    const words = name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
    const title = name === "effectiveSize" ? "effective sample size" : words;
    return chart(title, axis, [line(axis, values, COLORS.data, true)], { height: 150, y: { zero: true } });
  });
}

/** The Monte Carlo error of each state's mean, where the method gives one. */
export function errorSection(dataset: Dataset, states: StateResult["states"]): Html {
  const axis = axisOf(dataset);
  const errors = Object.entries(states).flatMap(([name, { standardError }]) =>
    standardError ? [[name, standardError] as const] : [],
  );
  return listSection(
    "Monte Carlo error",
    "The standard error of each mean, from the method's own randomness.",
    errors,
    (name, values) =>
      chart(name, axis, [line(axis, values, COLORS.data, true)], { height: 150, y: { zero: true } }),
  );
}

/** The residuals of each observed component, with their tests. */
export function residualSection(dataset: Dataset, residuals: Readonly<Record<string, Residuals>> = {}): Html {
  const axis = axisOf(dataset);
  return listSection("Residuals", RESIDUAL_NOTE, Object.entries(residuals), (name, found) => {
    const picture = chart(`errors of ${name}`, axis, [line(axis, found.standardized, COLORS.data, true)], {
      height: 150,
    });
    return html`${picture}${tableOf(testTable(found))}`;
  });
}

function testTable({ ljungBox, jarqueBera, heteroskedasticity }: Residuals): TextTable {
  const tests = [
    [`uncorrelated (Ljung–Box, ${ljungBox.lags})`, ljungBox],
    ["normal (Jarque–Bera)", jarqueBera],
    ["of constant variance", heteroskedasticity],
  ] as const;
  return {
    headers: ["that they are", "statistic", "p-value"],
    rows: tests.map(([claim, { statistic, pValue }]) => [
      claim,
      rounded(statistic, 4),
      pValue < 1e-4 ? "< 0.0001" : rounded(pValue, 2),
    ]),
  };
}
