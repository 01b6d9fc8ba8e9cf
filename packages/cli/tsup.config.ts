import { copyFile } from "node:fs/promises";
import { defineConfig } from "tsup";

export default defineConfig({
  entry: ["src/bin.ts"],
  format: "esm",
  clean: true,
  // Keeps the report, with its plotting libraries, out of runs that write none.
  splitting: true,
  // The libraries ship one module per source file, and loading those hundreds would double the start-up time.
  // What they depend on is listed in package.json, and so stays out of the bundle.
  // So does parallel, whose threads load its own files.
  noExternal: [/^@seqbayes\/(?!parallel)/],
  onSuccess: () => copyFile("../distributions/dist/stdlib.LICENSE.txt", "dist/stdlib.LICENSE.txt"),
});
