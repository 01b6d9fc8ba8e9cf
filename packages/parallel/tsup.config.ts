import { defineConfig } from "tsup";

const entry = ["src/index.ts", "src/threads/index.ts", "src/cluster/index.ts"];

/** As the build of the other libraries, with two more entry points and the script of a thread. */
export default defineConfig([
  { entry: ["src/**/*.ts"], format: "esm", bundle: false, platform: "neutral", removeNodeProtocol: false },
  { entry: [...entry, "src/threads/thread.ts"], format: "cjs", shims: true, removeNodeProtocol: false },
  { entry, format: ["esm", "cjs"], dts: { only: true } },
]);
