// The report's parts. Import this module only dynamically: it brings in the plotting libraries.
export * from "./diagnostics.js";
export type { Html } from "./html.js";
export { page } from "./page.js";
export * from "./posterior.js";
export * from "./sections.js";
