import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { defineConfig, type Options } from "tsup";

// This is the shared build, but with stdlib's code inlined: as over 400 small CommonJS files, it would add
// hundreds of milliseconds to the start of every program.

const read = (path: string): string => readFileSync(path, "utf8");

const wrappers = readdirSync("src/special")
  .map((file) => `src/special/${file}`)
  .filter((path) => read(path).includes('from "@stdlib/'));

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

/** stdlib traces its root finders through `debug`, which prints, and needs Node. */
const dropTracing: Plugin = {
  name: "drop-tracing",
  setup(build) {
    build.onResolve({ filter: /^debug$/ }, ({ path }) => ({ path, namespace: "silent" }));
    build.onLoad({ filter: /./, namespace: "silent" }, () => ({
      contents: "module.exports = () => () => {};",
    }));
  },
};

const inlineStdlib: Options = {
  platform: "neutral",
  noExternal: [/^@stdlib\//],
  esbuildPlugins: [dropTracing],
  esbuildOptions(options) {
    options.mainFields = ["main"];
    options.legalComments = "external";
  },
};

const keepOwnModules: Plugin = {
  name: "keep-own-modules",
  setup(build) {
    build.onResolve({ filter: /^\./ }, ({ path, kind }) =>
      kind === "import-statement" ? { path, external: true } : undefined,
    );
  },
};

async function copyLicences(): Promise<void> {
  const texts = readdirSync("node_modules/@stdlib").flatMap((name) =>
    ["NOTICE", "LICENSE"].map((file) => read(`node_modules/@stdlib/${name}/${file}`)),
  );
  mkdirSync("dist", { recursive: true });
  writeFileSync("dist/stdlib.LICENSE.txt", [...new Set(texts)].join("\n\n"));
}

export default defineConfig([
  {
    entry: ["src/**/*.ts", ...wrappers.map((path) => `!${path}`)],
    format: "esm",
    bundle: false,
    platform: "neutral",
  },
  {
    ...inlineStdlib,
    entry: wrappers,
    format: "esm",
    outDir: "dist/special",
    esbuildPlugins: [dropTracing, keepOwnModules],
    onSuccess: copyLicences,
  },
  { ...inlineStdlib, entry: ["src/index.ts"], format: "cjs" },
  { entry: ["src/index.ts"], format: ["esm", "cjs"], dts: { only: true } },
]);
