export * from "./chaotic-network.js";
export * from "./kitagawa-growth.js";
export * from "./plankton.js";
export * from "./sensor-grid.js";
