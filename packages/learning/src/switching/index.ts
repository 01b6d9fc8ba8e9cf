export * from "./evolution-strategy.js";
export { switchingEm, type SwitchingEmOptions } from "./switching-em.js";
