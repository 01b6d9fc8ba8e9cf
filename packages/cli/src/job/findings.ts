import { kalmanResiduals, type Residuals } from "@seqbayes/filters";
import type { Model, Outcome, Params, StateResult, Track } from "@seqbayes/models";
import { flattenParams, paramLabels } from "@seqbayes/models";
import type { Dataset } from "../read/dataset.js";
import { counted, rounded } from "../text.js";
import { type Column, trackColumns } from "../write/csv.js";
import type { Findings } from "../write/deliver.js";
import type { Fact, TextTable } from "../write/summary.js";
import type { JobFlags } from "./flags.js";
import type { Job } from "./job.js";

/** The parts of {@link Findings} that any method's result gives. */
export interface OutcomeFindings extends Pick<Findings, "subject" | "warnings" | "facts" | "json"> {
  /** For a Kalman run whose JSON or report is wanted. */
  readonly residuals?: Readonly<Record<string, Residuals>>;
}

/** Describes the outcome of a method on a job. */
export function outcomeFindings(
  { file, model, dataset, warnings }: Job,
  outcome: Outcome,
  flags: JobFlags,
): OutcomeFindings {
  const { method, logLikelihood, logLikelihoodStandardError: error, seed } = outcome;
  const spread = error === undefined ? "" : ` ± ${rounded(error, 2)}`;
  const facts: Fact[] = [
    ["method", method],
    ["log-likelihood", rounded(logLikelihood, 7) + spread],
  ];
  if (seed !== undefined) facts.push(["seed", String(seed)]);
  const showsResiduals = method.startsWith("kalman") && (flags.json || flags.report !== undefined);
  const residuals = showsResiduals ? kalmanResiduals(model, dataset.columns).residuals : undefined;
  return {
    residuals,
    subject: `${file} on ${dataset.file} (${counted(dataset.length, "row")})`,
    warnings: [...new Set([...warnings, ...outcome.warnings])],
    facts,
    json: { ...outcome, seed: seed ?? flags.seed ?? null, labels: dataset.labels?.texts, residuals },
  };
}

/** The findings of a filter or a smoother. */
export function stateFindings(title: string, job: Job, result: StateResult, flags: JobFlags): Findings {
  const { model, dataset } = job;
  const last = dataset.length - 1;
  const params = paramTable(model);
  const outcome = outcomeFindings(job, result, flags);
  return {
    ...outcome,
    title,
    tables: [params, stateTable(result.states, last, dataset.labels?.texts[last] ?? `row ${last}`)],
    columns: () => stateColumns(dataset, result.states),
    sections: (report) => [
      report.dataSection(model, dataset),
      report.stateSection(title, dataset, result.states),
      report.tableSection("Parameters", params),
      report.errorSection(dataset, result.states),
      report.diagnosticSection(dataset, result.diagnostics),
      report.residualSection(dataset, outcome.residuals),
      report.modelSection(job),
    ],
  };
}

/** One row for each entry of each parameter, with standard errors if there are any. */
export function paramTable({ declarations, params }: Model, standardErrors?: Params): TextTable {
  const values = flattenParams(declarations, params);
  const errors = standardErrors && flattenParams(declarations, standardErrors);
  const errorCell = (error: number): string => (error === 0 ? "fixed" : rounded(error, 4));
  return {
    headers: ["parameter", "value", ...(errors ? ["standard error"] : [])],
    rows: paramLabels(declarations).map((label, k) => [
      label,
      rounded(values[k]),
      ...(errors ? [errorCell(errors[k])] : []),
    ]),
  };
}

/** The labels, the data, and the figures of each state. */
export function stateColumns(dataset: Dataset, states: StateResult["states"]): Column[] {
  return [labelColumn(dataset.length, dataset), ...Object.entries(dataset.columns), ...trackColumns(states)];
}

/** The labels of the first `length` rows, or else their numbers. */
export function labelColumn(length: number, dataset?: Dataset): Column {
  const labels = dataset?.labels;
  return labels
    ? [labels.header, labels.texts.slice(0, length)]
    : ["t", Array.from({ length }, (_, row) => row)];
}

function stateTable(states: Readonly<Record<string, Track>>, row: number, label: string): TextTable {
  const rows = Object.entries(states).flatMap(([name, { mean, sd, probabilities, standardError }]) => {
    const error = standardError ? [rounded(standardError[row], 2)] : [];
    const shares = Array.from(probabilities?.[row] ?? [], (share, k) => [
      `P(${name} = ${k})`,
      rounded(share, 4),
    ]);
    return [[name, rounded(mean[row]), rounded(sd[row], 4), ...error], ...shares];
  });
  const hasErrors = Object.values(states).some(({ standardError }) => standardError !== undefined);
  return { headers: [`state at ${label}`, "mean", "sd", ...(hasErrors ? ["Monte Carlo error"] : [])], rows };
}
