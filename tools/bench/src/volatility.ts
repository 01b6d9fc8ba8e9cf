import { readFileSync } from "node:fs";
import { compile } from "@seqbayes/formula";
import type { ModelOffering } from "@seqbayes/models";

const read = (name: string): string =>
  readFileSync(new URL(`../../../examples/${name}`, import.meta.url), "utf8");

/** The parameters at which every side runs the volatility model. */
export const VOLATILITY = { mu: -0.3, rho: 0.98, sigma: 0.2 };

/** The volatility model of the examples, compiled from its equations. */
export function volatilityEquations(): ModelOffering {
  return compile(read("models/volatility.model")).withParams(VOLATILITY);
}

/** The first daily returns of the S&P 500 from 2000, in percent. */
export function dailyReturns(rows: number): Float64Array {
  return Float64Array.from(
    read("data/sp500.csv")
      .split("\n")
      .slice(1, rows + 1),
    (line) => Number(line.split(",")[1]),
  );
}
