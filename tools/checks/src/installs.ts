// Installs the built packages as strangers would, outside the checkout, and uses them.
import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { publishedPackages, ROOT, run } from "./workspace.js";

const scratch = mkdtempSync(join(tmpdir(), "seqbayes-installs-"));
const tool = (cwd: string, name: string, ...args: string[]): string =>
  run(cwd, join(ROOT, name === "tsc" ? "." : "tools/checks", "node_modules/.bin", name), ...args);

/** A new project with these files. */
function project(name: string, files: Readonly<Record<string, string | object>>): string {
  const folder = join(scratch, name);
  mkdirSync(folder);
  for (const [file, content] of Object.entries(files)) {
    writeFileSync(join(folder, file), typeof content === "string" ? content : JSON.stringify(content));
  }
  return folder;
}

/** Loads a library as an ES module and as CommonJS, and compiles both against its types. */
function useLibraries(folder: string, names: readonly string[]): void {
  const source = `${names.map((name, k) => `import * as library${k} from "${name}";`).join("\n")}
    console.log(${names.map((_, k) => `Object.keys(library${k}).sort().join()`).join(", ")});`;
  for (const file of ["use.mts", "use.cts"]) writeFileSync(join(folder, file), source);
  tool(folder, "tsc", "--strict", "--module", "node16", "--target", "es2022", "use.mts", "use.cts");
  const [esm, cjs] = ["use.mjs", "use.cjs"].map((file) => run(folder, process.execPath, file));
  assert.ok(esm.trim().length > 0, `${names} exports nothing`);
  assert.equal(cjs, esm, `${names} exports other names to require than to import`);
}

/** The first two smoothed levels of a local level model on the data 1, 2 are 0.8 and 1.4. */
function smoothByLibrary(folder: string, scope: string): void {
  const job = `console.log(smooth(localLevel({ initialMean: 0, initialVariance: 1 }), [1, 2]).states.level.mean.map(Math.fround).join())`;
  const heads = {
    module: `import { smooth } from "${scope}/smoothers"; import { localLevel } from "${scope}/models";`,
    commonjs: `const { smooth } = require("${scope}/smoothers"), { localLevel } = require("${scope}/models");`,
  };
  for (const [type, head] of Object.entries(heads)) {
    assert.equal(
      run(folder, process.execPath, `--input-type=${type}`, "-e", head + job).trim(),
      [0.8, 1.4].map(Math.fround).join(),
    );
  }
}

function smoothByCommand(folder: string): void {
  const files = ["models/nile.model", "data/nile.csv"].map((file) => join(ROOT, "examples", file));
  const printed = run(
    folder,
    join(folder, "node_modules/.bin/seqbayes"),
    "smooth",
    ...files,
    "--json",
    "--report",
    "nile.html",
  );
  assert.equal(JSON.parse(printed).logLikelihood.toFixed(5), "-633.46456");
}

function checkTarballs(): void {
  const packages = publishedPackages().map((entry) => ({
    ...entry,
    tarball: join(scratch, `${basename(entry.folder)}.tgz`),
  }));
  for (const { folder, tarball } of packages) run(folder, "pnpm", "pack", "--out", tarball);
  const overrides = Object.fromEntries(packages.map(({ name, tarball }) => [name, `file:${tarball}`]));
  // With nothing hoisted, a package finds only the dependencies that it declares.
  const install = (name: string, wanted: readonly string[]): string => {
    const dependencies = Object.fromEntries(wanted.map((dependency) => [dependency, overrides[dependency]]));
    const folder = project(name, { "package.json": { dependencies, pnpm: { overrides } } });
    run(
      folder,
      "pnpm",
      "install",
      "--prefer-offline",
      "--no-frozen-lockfile",
      "--ignore-scripts",
      "--config.hoist=false",
    );
    return folder;
  };
  for (const { name, folder, tarball, bin } of packages) {
    tool(scratch, "publint", "run", "--strict", tarball);
    const user = install(basename(folder), [name]);
    if (bin) smoothByCommand(user);
    else {
      tool(scratch, "attw", tarball, "--no-definitely-typed");
      useLibraries(user, [name]);
    }
    console.log(`ok ${name}`);
  }
  smoothByLibrary(install("together", ["@seqbayes/smoothers", "@seqbayes/models"]), "@seqbayes");
}

/** This installs the last commit, not the working tree. */
function checkGitInstall(): void {
  const folder = project("from-git", { "package.json": { private: true } });
  const commit = run(ROOT, "git", "rev-parse", "HEAD").trim();
  run(folder, "npm", "install", "--no-audit", "--no-fund", `git+${pathToFileURL(ROOT)}#${commit}`);
  smoothByCommand(folder);
  smoothByLibrary(folder, "seqbayes");
  useLibraries(
    folder,
    publishedPackages().flatMap(({ name, bin }) => (bin ? [] : [name.slice(1)])),
  );
  console.log("ok npm install from git");
}

try {
  checkTarballs();
  checkGitInstall();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
