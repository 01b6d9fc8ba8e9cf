import { fit } from "@seqbayes/learning";
import { FIT_CASES, solveCase } from "./fit-cases.js";
import { median } from "./measure.js";

/** Fits each case from each of its poor starts, and prints how far from the exact maximum the fits end. */
export function fitStarts(methods: readonly string[] = ["particle-newton"], rows = 300): void {
  const table = FIT_CASES.flatMap((each) => {
    const { model, data, standardErrorsAway } = solveCase(each, rows);
    return methods.map((method) => {
      const before = process.cpuUsage();
      const fits = each.poorStarts.map((start, seed) => fit(model.withParams(start), data, { method, seed }));
      const { user, system } = process.cpuUsage(before);
      return {
        model: each.name,
        method,
        converged: `${fits.filter(({ stopReason }) => stopReason === "converged").length} of ${fits.length}`,
        "standard errors from the maximum": fits
          .map(({ params }) => standardErrorsAway(params).toFixed(2))
          .join(" "),
        "median iterations": median(fits.map(({ iterations }) => iterations)),
        "CPU seconds a fit": Number(((user + system) / 1e6 / fits.length).toFixed(1)),
      };
    });
  });
  console.table(table);
}
