export * from "./saved-model.js";
export * from "./tidy.js";
