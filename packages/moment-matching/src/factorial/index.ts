export * from "./factorial-em.js";
export type {
  FactorialChain,
  FactorialFit,
  FactorialHmmOptions,
  FactorialParams,
} from "./factorial-model.js";
export { factorialHmm } from "./factorial-model.js";
export * from "./nonnegative-factorization.js";
export * from "./revealing.js";
export * from "./shared-component.js";
export type { SharedComponentRule } from "./shared-dictionary.js";
