export * from "./dirichlet/index.js";
export * from "./topics/index.js";
export * from "./satisfiability/index.js";
export * from "./particles/index.js";
export * from "./mixtures/index.js";
export * from "./sequences/index.js";
export * from "./spectral/index.js";
export * from "./factorial/index.js";
