export * from "./match-dirichlet.js";
export * from "./naive-bayes.js";
export type { PrecisionRule } from "./project.js";
export type { DirichletSummary } from "./summary.js";
