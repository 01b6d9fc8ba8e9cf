// Uses the built playground in Chromium, with and without WebAssembly, and leaves screenshots in examples/output.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { chromium, type Page } from "playwright-core";
import sirv from "sirv";
import { ROOT, run } from "./workspace.js";

const OUTPUT = join(ROOT, "examples/output");

const shows = (page: Page, id: string, text: string): Promise<void> =>
  page.locator(`#${id}`, { hasText: text }).waitFor();

async function type(page: Page, equations: string): Promise<void> {
  await page.getByLabel("Equations").fill(equations);
}

async function drop(page: Page, text: string): Promise<void> {
  const dataTransfer = await page.evaluateHandle((content) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([content], "mine.csv"));
    return transfer;
  }, text);
  await page.dispatchEvent("header", "drop", { dataTransfer });
}

/** Returns the particle smoother's log-likelihood, which must not depend on the kernels. */
async function use(page: Page, kernels: string): Promise<string | undefined> {
  await shows(
    page,
    "status",
    `converged. Smoothed by kalman, with the ${kernels} kernels. Log-likelihood -633.46.`,
  );
  await shows(page, "params", "1469");
  assert.equal(await page.locator("#charts svg").count(), 2);
  await page.screenshot({ path: join(OUTPUT, "playground-desktop.png"), fullPage: true });

  await type(page, "x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ normall(x[t], 1)");
  await shows(page, "error", "did you mean normal?");
  assert.match(await page.locator(".cm-lintRange-error").innerText(), /^y\[t\]/);
  await page.screenshot({ path: join(OUTPUT, "playground-error.png") });

  await type(page, "x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\ny[t] ~ normal(x[t], 1)");
  await shows(page, "error", "The model reads y, but the data have only the columns year, volume");
  await drop(page, "day;Y\n1;1\n2;oops\n");
  await shows(page, "error", 'Line 3 of the data has "oops"');
  await drop(page, "day;Y\r\n1;1,0\r\n2;\r\n3;3\r\n");
  await shows(page, "status", "Log-likelihood -3.95.");

  await page.getByLabel("Fit the parameters").uncheck();
  await page.getByLabel("Example").selectOption("S&P 500 volatility");
  await shows(page, "status", "Smoothed by ffbsi");
  const particles = (await page.locator("#status").innerText()).split("Log-likelihood")[1];

  await page.setViewportSize({ width: 390, height: 800 });
  await page.getByLabel("Example").selectOption("Regimes of GDP growth");
  await shows(page, "status", "Log-likelihood -246.27.");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);
  await page.screenshot({ path: join(OUTPUT, "playground-phone.png"), fullPage: true });
  return particles;
}

let policy = "";
const files = sirv(join(OUTPUT, "playground"), { dev: true });
const server = createServer((request, response) =>
  files(request, response.setHeader("Content-Security-Policy", policy)),
);
await once(server.listen(0, "127.0.0.1"), "listening");
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? run(ROOT, "which", "chromium").trim(),
});
try {
  const answers = [];
  for (const [kernels, allowed] of Object.entries({ scalar: "'self'", simd: "'self' 'wasm-unsafe-eval'" })) {
    policy = `script-src ${allowed}`;
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    const faults: Error[] = [];
    page.on("pageerror", (error) => faults.push(error));
    page.setDefaultTimeout(120_000);
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
    answers.push(await use(page, kernels));
    assert.deepEqual(faults, []);
    console.log(`ok the playground, under ${policy}`);
  }
  assert.equal(answers[0], answers[1]);
} finally {
  await browser.close();
  server.close();
}
