export type { BaumWelchOptions } from "./api.js";
export { baumWelch } from "./baum-welch.js";
export * from "./fit-gaussian-mixture.js";
export * from "./fit-hidden-markov.js";
