import { defineConfig } from "tsup";

// Splitting keeps the report, with its plotting libraries, out of runs that write none.
export default defineConfig({ entry: ["src/bin.ts"], format: "esm", splitting: true, clean: true });
