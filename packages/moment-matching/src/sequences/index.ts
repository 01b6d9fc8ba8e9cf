export * from "./labelled-hmm.js";
export * from "./transfer.js";
