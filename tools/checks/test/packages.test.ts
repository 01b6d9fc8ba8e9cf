import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { manifestOf, publishedPackages, ROOT } from "../src/workspace.js";

it("lists every package's outside dependencies in the root package, which an install from git gets", () => {
  const outside = publishedPackages()
    .flatMap(({ dependencies = {} }) => Object.entries(dependencies))
    .filter(([name]) => !name.startsWith("@seqbayes/"));
  expect(manifestOf(ROOT).dependencies).toEqual(Object.fromEntries(outside));
});

it("gives all packages and the root one version", () => {
  const versions = new Set(publishedPackages().map(({ version }) => version));
  expect([...versions]).toEqual([manifestOf(ROOT).version]);
});

/** Bundles some code for a browser, from the built packages. */
const bundle = (contents: string) =>
  build({
    stdin: { contents, resolveDir: join(ROOT, "packages/smoothers") },
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    platform: "browser",
    logLevel: "error",
    tsconfigRaw: {},
  });

it("bundles the normal law in under 30 kB, with no warning", async () => {
  const { outputFiles, warnings } = await bundle(
    'import { normal } from "@seqbayes/distributions"; result = normal(1, 2).quantile(0.975);',
  );
  expect(warnings).toEqual([]);
  expect(outputFiles[0].text.length).toBeLessThan(30_000);
  const page = { result: NaN };
  runInNewContext(outputFiles[0].text, page);
  expect(page.result).toBeCloseTo(1 + 2 * 1.959963984540054, 12);
});

it("bundles the Kalman filter for a browser with no other method, and runs it with no Node built-ins", async () => {
  const contents = `import { kalmanFilter } from "@seqbayes/filters"; import { localLevel } from "@seqbayes/models";
    result = kalmanFilter(localLevel({ initialMean: 0, initialVariance: 1 }), [1, 2]).states.level.mean[1];`;
  const { outputFiles, metafile } = await bundle(contents);
  const shipped = Object.entries(Object.values(metafile.outputs)[0].inputs).flatMap(
    ([path, { bytesInOutput }]) => (bytesInOutput > 0 ? [path] : []),
  );
  expect(shipped.filter((path) => /particle|discrete|tracking|ml-matrix/.test(path))).toEqual([]);
  const page = { result: NaN };
  runInNewContext(outputFiles[0].text, page);
  expect(page.result).toBeCloseTo(1.4, 12);
});

it("names no registry in the lock file", () => {
  expect(readFileSync(join(ROOT, "pnpm-lock.yaml"), "utf8")).not.toContain("tarball:");
});
