// Compiles assembly/ to WebAssembly, and inlines the bytes as a source file.
import { mkdir, writeFile } from "node:fs/promises";
import asc from "assemblyscript/asc";

let bytes;
// Growing the memory would detach a buffer, after which V8 checks every typed array access in the process.
// So it starts at 32 MiB, enough for two million particles. Pages cost nothing until they are touched.
// The module's constants go just after the 1,032 doubles that the ziggurat has.
const flags =
  "-O3 --runtime stub --enable simd --noAssert --initialMemory 512 --memoryBase 8256 --outFile kernels.wasm";
const { error, stderr } = await asc.main(["assembly/index.ts", ...flags.split(" ")], {
  writeFile: (_, contents) => void (bytes = contents),
});
if (error) throw new Error(stderr.toString());

await mkdir("src/vector/generated", { recursive: true });
await writeFile(
  "src/vector/generated/module.ts",
  `/** Built from assembly/ by scripts/generate.js. */\nexport const MODULE_BASE64: string = "${Buffer.from(bytes).toString("base64")}";\n`,
);
