// Runs the built parallel package on real Web Workers in Chromium, and holds the results to the synchronous call.
import assert from "node:assert/strict";
import { join } from "node:path";
import { build } from "esbuild";
import { chromium } from "playwright-core";
import { ROOT, run } from "./workspace.js";

async function bundle(contents: string): Promise<string> {
  const stdin = { contents, resolveDir: join(ROOT, "packages/parallel") };
  return (await build({ stdin, bundle: true, write: false, tsconfigRaw: {}, logLevel: "error" }))
    .outputFiles[0].text;
}

const worker = await bundle(`import { serveJobs } from "./dist/index.js"; serveJobs(self);`);
const script = await bundle(`
  import { unbiasedSmoother } from "@seqbayes/mcmc";
  import { stochasticVolatility } from "@seqbayes/models";
  import { parallelSmooth, webWorkerExecutor } from "./dist/index.js";

  const [model, data, options] = [stochasticVolatility(), [0.3, -1.2, NaN, 2.1], { replicates: 20, seed: 1 }];
  async function onWorkers(source, workers) {
    const executor = webWorkerExecutor({ workers, create: () => new Worker(URL.createObjectURL(new Blob([source]))) });
    return parallelSmooth(model, data, { ...options, executor }).finally(() => executor.close());
  }
  globalThis.answers = async (source) => [
    unbiasedSmoother(model, data, options).intervals,
    (await onWorkers(source, 1)).intervals,
    (await onWorkers(source, 3)).intervals,
    await onWorkers("throw new Error('damaged')", 1).catch((error) => error.message),
  ];`);

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? run(ROOT, "which", "chromium").trim(),
});
try {
  const page = await browser.newPage();
  await page.addScriptTag({ content: script });
  const [alone, one, three, failure] = await page.evaluate<
    [{ x: { lower: Float64Array } }, object, object, string]
  >(`answers(${JSON.stringify(worker)})`);
  assert.equal(alone.x.lower.filter(Number.isFinite).length, 4);
  assert.deepEqual([one, three], [alone, alone]);
  assert.match(failure, /^a Web Worker failed: .*damaged/);
  console.log("ok Web Workers in Chromium");
} finally {
  await browser.close();
}
