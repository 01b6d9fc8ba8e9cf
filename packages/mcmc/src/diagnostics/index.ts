export { summarizeChains } from "./summarize-chains.js";
