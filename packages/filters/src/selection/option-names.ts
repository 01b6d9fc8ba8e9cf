// The options that each filter of this family reads. They are written out, since a spread would stop tree-shaking.

export const KEEP_OPTIONS = ["particles", "resampling", "ess", "seed", "random", "forward", "keep"] as const;
export const ISLAND_OPTIONS = [
  "particles",
  "resampling",
  "ess",
  "seed",
  "random",
  "forward",
  "islands",
] as const;
export const BLOCK_OPTIONS = ["particles", "seed", "random", "forward"] as const;
export const SEMI_OPTIONS = ["particles", "seed", "random", "forward", "redraws", "blocks"] as const;
