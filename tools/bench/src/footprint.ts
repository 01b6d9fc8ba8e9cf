import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { ringEquations } from "./bootstrap.js";
import { race, ratios } from "./measure.js";
import { PYTHON } from "./peer.js";

const HERE = fileURLToPath(new URL("..", import.meta.url));

const inNewProcess = (program: string, ...args: string[]): string =>
  execFileSync(program, args, { cwd: HERE, encoding: "utf8", stdio: "pipe" });
const node = (source: string): string => inNewProcess(process.execPath, "--input-type=module", "-e", source);

/** The time from starting a process to the smoothed level of a three-row series. */
export async function firstResult(): Promise<void> {
  const job = "console.log(kalmanSmoother(localLevel(), [1, 2, 4]).states.level.mean[0])";
  const python = `from statsmodels.tsa.statespace.structural import UnobservedComponents as Model
print(Model([1.0, 2, 4], "llevel", use_exact_diffuse=True).smooth([1, 1]).smoothed_state[0, 0])`;
  const entrants = [
    {
      name: "import",
      run: (): number =>
        Number(
          node(
            `import { localLevel } from "@seqbayes/models"; import { kalmanSmoother } from "@seqbayes/smoothers"; ${job}`,
          ),
        ),
    },
    {
      name: "require",
      run: (): number =>
        Number(
          inNewProcess(
            process.execPath,
            "--input-type=commonjs",
            "-e",
            `const { localLevel } = require("@seqbayes/models"), { kalmanSmoother } = require("@seqbayes/smoothers"); ${job}`,
          ),
        ),
    },
    { name: "statsmodels", run: (): number => Number(inNewProcess(PYTHON, "-c", python)) },
  ];
  try {
    entrants[2].run();
  } catch {
    console.log(`${entrants.pop()?.name} is absent`);
  }
  console.table([ratios(await race(entrants, 5, 1), 1)]);
}

/** Minified bundles for a browser: of single methods, and of each whole package with all that it imports. */
export async function bundleSizes(): Promise<void> {
  const packages = fileURLToPath(new URL("../../../packages", import.meta.url));
  const from = (name: string, what = "*"): string =>
    `export ${what} from ${JSON.stringify(`${packages}/${name}/dist/index.js`)};`;
  const bundles = {
    "kalmanFilter, localLevel": from("filters", "{ kalmanFilter }") + from("models", "{ localLevel }"),
    "bootstrapFilter, stochasticVolatility":
      from("filters", "{ bootstrapFilter }") + from("models", "{ stochasticVolatility }"),
    ...Object.fromEntries(
      readdirSync(packages).flatMap((name) =>
        ["cli", "README.md"].includes(name) ? [] : [[name, from(name)]],
      ),
    ),
  };
  const rows = [];
  for (const [name, contents] of Object.entries(bundles)) {
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: HERE },
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
      logLevel: "error",
      tsconfigRaw: {},
    });
    const bytes = outputFiles[0].contents;
    rows.push({
      name,
      kB: Math.round(bytes.length / 1000),
      "kB gzipped": Math.round(gzipSync(bytes).length / 1000),
    });
  }
  console.table(rows);
}

/** Time and peak memory, each in a new process, at a usual size and at ten times it in one direction. */
export function growth(): void {
  const linear = (size: number): string =>
    `x[0] ~ normal([${new Array(size).fill(0)}], 1)\nx[t] ~ normal(0.9 * x[t-1], 1)\ny[t] ~ normal(sum(x[t]), 1)`;
  const methods = [
    ["filter", "bootstrap", ringEquations, 1000, 200],
    ["smooth", "ffbsi", ringEquations, 500, 200],
    ["filter", "kalman", linear, undefined, 20_000],
    ["smooth", "kalman", linear, undefined, 5000],
  ] as const;
  const rows = methods.map(([door, method, equations, particles, length]) => {
    const measure = (count: number | undefined, steps: number, size: number): string => {
      const [seconds, kilobytes] = JSON.parse(
        node(`import { compile } from "@seqbayes/formula"; import { ${door} } from "@seqbayes/${door === "filter" ? "filters" : "smoothers"}";
          const model = compile(${JSON.stringify(equations(size))});
          const column = (length) => Float64Array.from({ length }, (_, t) => 3 + Math.sin(t));
          const run = (length) => ${door}(model, Object.fromEntries(model.observations.map(({ name }) => [name, column(length)])),
            { method: "${method}", particles: ${count}, seed: 1 });
          run(${length / 4});
          const start = performance.now();
          run(${steps});
          console.log(JSON.stringify([(performance.now() - start) / 1000, process.resourceUsage().maxRSS]));`),
      ) as [number, number];
      return `${seconds.toPrecision(2)} s, ${Math.round(kilobytes / 1024)} MB`;
    };
    return {
      method: `${door} ${method}`,
      usual: measure(particles, length, 4),
      "10× particles": particles ? measure(10 * particles, length, 4) : "",
      "10× rows": measure(particles, 10 * length, 4),
      "10× states": measure(particles, length, 40),
    };
  });
  console.table(rows);
}
