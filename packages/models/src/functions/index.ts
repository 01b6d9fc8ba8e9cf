export type { Components, FunctionModelDefinition, RowContext } from "./definition.js";
export * from "./function-model.js";
export { paramGradientOf } from "./param-gradient.js";
export * from "./per-particle.js";
export * from "./simulate.js";
