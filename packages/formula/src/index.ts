export { compile } from "./compile.js";
export { FormulaError } from "./syntax/source.js";
