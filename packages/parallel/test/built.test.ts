// These use the built package, so they need `pnpm build`.
import { execFileSync } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, it } from "vitest";

const folder = fileURLToPath(new URL("..", import.meta.url));

it("bundles for a browser, and runs a page and its worker with no Node built-ins", async () => {
  const contents = `import { localLevel } from "@seqbayes/models";
    import { serveJobs, smoothEach, webWorkerExecutor } from "./dist/index.js";
    if (typeof Worker === "undefined") serveJobs(self);
    else {
      const executor = webWorkerExecutor({ workers: 1, create: () => new Worker() });
      result = smoothEach(localLevel({ initialMean: 0, initialVariance: 1 }), [[1, 2]], { executor, seed: 1 })
        .finally(() => executor.close());
    }`;
  const options = {
    bundle: true,
    write: false,
    platform: "browser",
    logLevel: "error",
    tsconfigRaw: {},
  } as const;
  const [{ text }] = (await build({ stdin: { contents, resolveDir: folder }, ...options })).outputFiles;
  function Worker() {
    const { port1, port2 } = new MessageChannel();
    runInNewContext(text, { self: port2 });
    return Object.assign(port1, { terminate: () => port1.close() });
  }
  const page = { Worker, AbortController, result: undefined };
  runInNewContext(text, page);
  const { results } = await page.result;
  expect(Array.from(results[0].states.level.mean)).toEqual([
    expect.closeTo(0.8, 12),
    expect.closeTo(1.4, 12),
  ]);
});

it("runs on threads from CommonJS, and lets the process end", () => {
  const script = `const { localLevel } = require("@seqbayes/models"), { smoothEach } = require("@seqbayes/parallel");
    require("@seqbayes/parallel/threads").threadExecutor({ threads: 1 }).then(async (executor) => {
      const { results } = await smoothEach(localLevel({ initialMean: 0, initialVariance: 1 }), [[1, 2]], { executor });
      await executor.close();
      console.log(results[0].states.level.mean[0].toFixed(9));
    });`;
  expect(execFileSync(process.execPath, ["-e", script], { cwd: folder, encoding: "utf8" })).toBe(
    "0.800000000\n",
  );
});

it("fails every call, and does not hang, when the script of a thread does not load", () => {
  const copy = `${folder}test/generated/damaged`;
  cpSync(`${folder}dist`, copy, { recursive: true });
  writeFileSync(`${copy}/threads/thread.js`, 'throw new Error("damaged");');
  const script = `import { threadExecutor } from "./threads/index.js";
    const executor = await threadExecutor({ threads: 1 });
    for (const _ of [1, 2]) await executor.run({ shared: "", inputs: ["", "", ""] }).catch((error) => console.log(error.message));
    await executor.close();`;
  const options = { cwd: copy, encoding: "utf8", timeout: 60_000 } as const;
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe(
    "damaged\ndamaged\n",
  );
});
