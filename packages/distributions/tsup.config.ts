import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { defineConfig, type Options } from "tsup";

// This is the shared build, but with stdlib's code inlined: as over 400 small CommonJS files, it would add
// hundreds of milliseconds to the start of every program.

const read = (path: string): string => readFileSync(path, "utf8");

const wrappers = readdirSync("src/special")
  .map((file) => `src/special/${file}`)
  .filter((path) => read(path).includes('from "@stdlib/'));

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

/** What stands in for stdlib's polyfills, which no supported engine needs, and for `debug`, which prints and needs Node. */
const STAND_INS: Readonly<Record<string, string>> = {
  debug: "() => () => {}",
  "@stdlib/array-float64": "Float64Array",
  "@stdlib/array-uint32": "Uint32Array",
  "@stdlib/array-uint16": "Uint16Array",
  "@stdlib/array-uint8": "Uint8Array",
  "@stdlib/utils-define-property": "Object.defineProperty",
};

const useStandIns: Plugin = {
  name: "use-stand-ins",
  setup(build) {
    const filter = new RegExp(`^(${Object.keys(STAND_INS).join("|")})$`);
    build.onResolve({ filter }, ({ path }) => ({ path, namespace: "stand-in" }));
    build.onLoad({ filter, namespace: "stand-in" }, ({ path }) => ({
      contents: `module.exports = ${STAND_INS[path]};`,
    }));
  },
};

const inlineStdlib: Options = {
  platform: "neutral",
  noExternal: [/^@stdlib\//],
  esbuildPlugins: [useStandIns],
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
    esbuildPlugins: [useStandIns, keepOwnModules],
    // Shared chunks only define modules, and a user's bundler would warn of each import that takes nothing from one.
    plugins: [
      {
        name: "drop-bare-imports",
        renderChunk: (code) => ({ code: code.replace(/^import "\.\/chunk-.*\n/gm, "") }),
      },
    ],
    onSuccess: copyLicences,
  },
  { ...inlineStdlib, entry: { node: "src/index.ts" }, format: "esm" },
  { ...inlineStdlib, entry: ["src/index.ts"], format: "cjs" },
  { entry: ["src/index.ts"], format: ["esm", "cjs"], dts: { only: true } },
]);
