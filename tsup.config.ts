import { defineConfig } from "tsup";

/** The build of every library package, run from that package's folder. */
export default defineConfig([
  // One ES module per source file, so that a bundler drops unused files and what they import.
  { entry: ["src/**/*.{ts,js}", "!src/**/*.d.ts"], format: "esm", bundle: false, platform: "neutral" },
  // Node gets one file, since it takes a millisecond to load each module.
  { entry: { node: "src/index.ts" }, format: "esm", platform: "neutral" },
  { entry: ["src/index.ts"], format: "cjs", platform: "neutral" },
  { entry: ["src/index.ts"], format: ["esm", "cjs"], dts: { only: true } },
]);
