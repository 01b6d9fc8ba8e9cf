import { compile, FormulaError } from "@seqbayes/formula";
import { fit, type FitResult } from "@seqbayes/learning";
import { kernelsInUse } from "@seqbayes/linalg";
import { flattenParams, type Model, paramLabels, type Progress } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import type { Job, Reply } from "./messages.js";
import { numbersOf } from "./table.js";

const reply = (message: Reply): void => postMessage(message);
const onProgress = ({ stage, done }: Progress): void =>
  reply({ kind: "progress", text: `Fitting: ${stage}, ${done}` });

function report(model: Model, data: Record<string, number[]>, final: boolean, fitted?: FitResult): void {
  const { method, logLikelihood, states, warnings, impossibleAt } = smooth(model, data, { seed: 1 });
  if (impossibleAt !== undefined) throw new Error(warnings.join(" "));
  const values = flattenParams(model.declarations, model.params);
  const errors = fitted?.standardErrors && flattenParams(model.declarations, fitted.standardErrors);
  const fitting = fitted ? `Fitted by ${fitted.method}: ${fitted.stopReason}. ` : "";
  reply({
    kind: "findings",
    final,
    summary: `${fitting}Smoothed by ${method}, with the ${kernelsInUse()} kernels. Log-likelihood ${logLikelihood.toFixed(2)}.`,
    warnings: [...new Set([...(fitted?.warnings ?? []), ...warnings])],
    params: paramLabels(model.declarations).map((name, k) => ({
      name,
      value: values[k],
      standardError: errors?.[k],
    })),
    observed: Object.fromEntries(model.observations.map(({ name }) => [name, data[name]])),
    states,
  });
}

addEventListener("message", ({ data: job }: MessageEvent<Job>) => {
  try {
    const model = compile(job.equations);
    const names = [...model.observations.map(({ name }) => name), ...model.inputs];
    const data = Object.fromEntries(names.map((name) => [name, numbersOf(job.table, name)]));
    const fitting = job.fit && model.declarations.length > 0;
    report(model, data, !fitting);
    if (!fitting) return;
    const fitted = fit(model, data, { seed: 1, onProgress });
    report(fitted.model, data, true, fitted);
  } catch (error) {
    reply({
      kind: "error",
      message: (error as Error).message,
      line: error instanceof FormulaError ? error.line : undefined,
    });
  }
});
