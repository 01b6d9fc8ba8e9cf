// Changesets passes over the root package, which is what an install from git gets. This gives it the packages' version.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { publishedPackages, ROOT } from "./workspace.js";

const file = join(ROOT, "package.json");
const [{ version }] = publishedPackages();
writeFileSync(file, readFileSync(file, "utf8").replace(/"version": "[^"]*"/, `"version": "${version}"`));
