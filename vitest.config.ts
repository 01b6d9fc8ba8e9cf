import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (folder: string): string => fileURLToPath(new URL(`${folder}/src/index.ts`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^@seqbayes\/([\w-]+)$/, replacement: source("packages/$1") },
      { find: "seqbayes-testing", replacement: source("tools/testing") },
    ],
  },
  test: {
    include: ["{packages,tools}/*/test/**/*.test.ts"],
    // The packages keep no state between calls, so test files can share loaded and optimised code.
    isolate: false,
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
