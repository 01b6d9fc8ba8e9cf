// Builds the playground into a folder of static files. It needs no server code: host the folder anywhere.
import { cpSync } from "node:fs";
import { build } from "esbuild";
import { examplePath } from "../support/files.js";

const outdir = examplePath("output/playground");
await build({
  entryPoints: ["main", "worker"].map((name) => examplePath(`playground/src/${name}.ts`)),
  outdir,
  bundle: true,
  minify: true,
});
for (const file of ["index.html", "style.css"])
  cpSync(examplePath(`playground/${file}`), `${outdir}/${file}`);
for (const folder of ["data", "models"])
  cpSync(examplePath(folder), `${outdir}/${folder}`, { recursive: true });
console.log("wrote examples/output/playground");
