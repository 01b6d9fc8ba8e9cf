import { builtinModules } from "node:module";
import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const core = ["linalg", "distributions", "models"];
const algorithms = [...core, "filters", "smoothers", "mcmc", "learning", "moment-matching"];

/** What the source of each package may import. packages/README.md draws this table. */
const mayImport = {
  linalg: [],
  distributions: ["linalg"],
  models: ["linalg", "distributions"],
  formula: core,
  filters: core,
  smoothers: [...core, "filters"],
  mcmc: [...core, "filters", "smoothers"],
  learning: [...core, "filters", "smoothers", "mcmc"],
  "moment-matching": [...core, "filters"],
  neural: algorithms,
  parallel: [...algorithms, "formula"],
  cli: [...algorithms, "formula", "parallel"],
};
const mayUseNode = ["cli", "parallel"];

const internals = {
  regex: `^@seqbayes/(?!parallel/(threads|cluster)$)[^/]+/|\\.\\./(packages/)?(${Object.keys(mayImport).join("|")})/(src|dist)/`,
  message: "Import another package by its name, never by its files.",
};
const nodeBuiltins = {
  regex: `^(node:.*|${builtinModules.join("|")})$`,
  message: "This package also runs in a browser.",
};

const importTable = Object.entries(mayImport).map(([name, allowed]) => {
  const layering = {
    group: ["@seqbayes/*", ...allowed.map((other) => `!@seqbayes/${other}`)],
    message: `${name} may import only: ${allowed.join(", ") || "no other package"}.`,
  };
  const patterns = [layering, internals, ...(mayUseNode.includes(name) ? [] : [nodeBuiltins])];
  return {
    files: [`packages/${name}/src/**`],
    rules: { "no-restricted-imports": ["error", { patterns }] },
  };
});

export default defineConfig(
  globalIgnores(["**/dist", "**/generated", "**/output"]),
  js.configs.recommended,
  typescript.configs.strict,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: "error",
      "no-restricted-imports": ["error", { patterns: [internals] }],
      "no-restricted-properties": [
        "error",
        { object: "Math", property: "random", message: "Take a seed or a stream." },
      ],
    },
  },
  {
    files: ["packages/*/src/**", "tools/*/src/**"],
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "max-lines": ["error", 400],
    },
  },
  {
    files: ["packages/*/src/**"],
    rules: { "no-console": "error", "no-eval": "error", "no-new-func": "error" },
  },
  { files: ["**/test/**"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
  importTable,
);
