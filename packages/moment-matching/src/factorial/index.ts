export * from "./nonnegative-factorization.js";
