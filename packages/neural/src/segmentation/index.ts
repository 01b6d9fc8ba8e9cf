export type * from "./api.js";
export { loadSegmenter } from "./segment.js";
export { trainSegmenter } from "./train-segmenter.js";
