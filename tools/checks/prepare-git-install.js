// `npm install git+…` runs this in its clone. It builds the workspace and gathers the packages into the root
// package, where `@seqbayes/filters` is `seqbayes/filters`. Under pnpm, in a working copy, it does nothing.
import { execSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";

// The environment cannot tell the two apart, since an npm that runs inside a pnpm script inherits pnpm's.
if (!existsSync("node_modules/.pnpm")) {
  // The outer npm's settings, such as its prefix, must not steer the inner install.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^npm_(config_(local_)?prefix|config_global|package_)/i.test(name),
  );
  const pnpm = (command) =>
    execSync(`npx --yes pnpm@10 ${command}`, { stdio: "inherit", env: Object.fromEntries(inherited) });
  for (const folder of ["node_modules", "dist"]) rmSync(folder, { recursive: true, force: true });
  pnpm("install --frozen-lockfile");
  pnpm("build");

  for (const name of readdirSync("packages").filter((entry) => entry !== "README.md")) {
    cpSync(`packages/${name}/dist`, `dist/${name}`, { recursive: true });
  }
  for (const file of readdirSync("dist", { recursive: true }).filter((path) => /\.c?[jt]s$/.test(path))) {
    const text = readFileSync(`dist/${file}`, "utf8");
    writeFileSync(`dist/${file}`, text.replace(/(["'])@seqbayes\/([\w-]+[\w/.-]*\1)/g, "$1seqbayes/$2"));
  }
}
