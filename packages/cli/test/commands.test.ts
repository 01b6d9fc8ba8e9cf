import { readFileSync } from "node:fs";
import { filter, filterMethods } from "@seqbayes/filters";
import { compile } from "@seqbayes/formula";
import { describe, expect, test } from "vitest";
import { cli, folder, GDP, json, LEVEL, NILE, refusal, VOLATILITY } from "./cli.js";

const close = (values: number[], digits = 6) => values.map((value) => expect.closeTo(value, digits));

describe("filter and smooth", () => {
  test("give the closed-form answers, under the keys of the contract", async () => {
    const model = folder({ m: LEVEL })("m");
    expect(await json(["filter", model, "-"], "y\n1\nNA\n3\n")).toMatchObject({
      method: "kalman",
      logLikelihood: expect.closeTo(-3.953689, 5),
      params: {},
      seed: null,
      states: { x: { mean: close([0.5, 0.5, 16 / 7]) } },
      warnings: [],
    });
    const { states } = await json(["smooth", model, "-"], "[1, 2]");
    expect(states.x).toEqual({ mean: close([0.8, 1.4]), sd: close([0.4, 0.6].map(Math.sqrt)) });
  });

  test("give one array of probabilities per row for a categorical state", async () => {
    const { method, states, labels } = await json(["smooth", ...GDP]);
    expect([method, labels[0]]).toEqual(["forward-backward", "1959 Q2"]);
    expect(states.s.probabilities[0]).toEqual(close([0.8992006, 0.1007994]));
  });

  test("pass every flag and option to the method", async () => {
    const flags =
      "--method bootstrap --particles 50 --ess 1 --seed 3 --option resampling=residual --set rho=.5";
    const given = await json(
      ["filter", VOLATILITY, "-", ...flags.split(" "), "--column", "y=r"],
      "r\n1\n-2\n3\n",
    );
    const model = compile(readFileSync(VOLATILITY, "utf8")).withParams({ rho: 0.5 });
    const expected = filter(model, [1, -2, 3], { particles: 50, ess: 1, seed: 3, resampling: "residual" });
    expect([given.logLikelihood, given.states.x.mean]).toEqual([
      expected.logLikelihood,
      [...expected.states.x.mean],
    ]);
  });

  test("report a drawn seed that repeats the run", async () => {
    const first = await json(["smooth", VOLATILITY, "-"], "1\n-2\n");
    expect(await json(["smooth", VOLATILITY, "-", "--seed", String(first.seed)], "1\n-2\n")).toEqual(first);
  });

  test("reach the Markov chain smoothers, and show their Monte Carlo errors", async () => {
    const argv = [
      "smooth",
      folder({ m: LEVEL })("m"),
      "-",
      "--method",
      "cpf-as",
      "--iterations",
      "1000",
      "--seed",
      "1",
    ];
    const { method, states } = await json(argv, "1\n2\n");
    expect(method).toBe("cpf-as");
    expect(Math.abs(states.x.mean[0] - 0.8)).toBeLessThan(4 * states.x.standardError[0]);
    expect((await cli(argv, "1\n2\n")).stdout).toContain("Monte Carlo error");
  });

  test("warn of a flag that the method does not read", async () => {
    const { code, stdout, stderr } = await cli(["filter", ...NILE, "--particles", "10"]);
    expect([code, stdout]).toEqual([0, expect.stringMatching(/log-likelihood +-633.4646/)]);
    expect(stderr).toMatch(/warning: .*particles has no effect/);
  });

  test("write an infinite sd as a string, which JSON can hold", async () => {
    const { states } = await json(["filter", NILE[0], "-"], "volume\nNA\n5\n");
    expect(states.level.sd).toEqual(["Infinity", expect.closeTo(Math.sqrt(15099), 6)]);
  });

  test("read a vector from the columns that --column lists", async () => {
    const model = LEVEL.replace("normal(x[t], 1)", "mvnormal([x[t], x[t]], [[1, 0.5], [0.5, 1]])");
    const result = await json(["filter", folder({ m: model })("m"), "-", "--column", "y=a,b"], "b,a\n,2\n");
    expect(result.logLikelihood).toBeCloseTo(-2.265512, 5);
  });
});

test("--set takes vectors, rows and entries, and checks a row of probabilities once it is whole", async () => {
  const sets = ["mean=[-.5, 2]", "sd[1]=0.25", "P[0][0]=0.75", "P[0][1]=0.25", "P[1]=[0.5,0.5]"];
  const { params } = await json(["filter", ...GDP, ...sets.flatMap((set) => ["--set", set])]);
  expect(params).toEqual({
    mean: [-0.5, 2],
    sd: [1.2, 0.25],
    P: [
      [0.75, 0.25],
      [0.5, 0.5],
    ],
  });
});

describe("fit", () => {
  test("finds the Nile's variances, and saves a model that any command takes", async () => {
    const saved = folder()("fitted.json");
    const fitted = await json(["fit", ...NILE, "--set", "q=100", "--set", "r=100", "--save", saved]);
    // From statsmodels 0.13.5. The criterion counts the diffuse level as a third parameter.
    expect(fitted.logLikelihood).toBeCloseTo(-633.46456, 4);
    expect(fitted.params.q / 1469.17).toBeCloseTo(1, 2);
    expect(fitted).toMatchObject({ stopReason: "converged", aic: expect.closeTo(2 * 633.46456 + 2 * 3, 2) });
    expect(fitted.standardErrors.q).toBeGreaterThan(0);
    const { params, states } = await json(["smooth", saved, NILE[1]]);
    expect({ params, states }).toEqual({ params: fitted.params, states: fitted.states });
  });

  test("holds what --fix names, and says when it stops short", async () => {
    const { stdout, stderr } = await cli(["fit", ...NILE, "--set", "q=1", "--fix", "r", "--iterations", "1"]);
    expect(stdout).toMatch(/r +15099\b/);
    expect(stdout).toContain("iteration-limit");
    expect(stderr).toContain("warning:");
  });
});

describe("forecast", () => {
  test("adds the noise of each step to the last state", async () => {
    const { observations, level } = await json(
      ["forecast", folder({ m: LEVEL })("m"), "-", "--steps", "2"],
      "1\n2\n",
    );
    const sd = [2.6, 3.6].map(Math.sqrt);
    expect(level).toBe(0.95);
    expect(observations.y).toMatchObject({
      mean: close([1.4, 1.4]),
      sd: close(sd),
      upper: close(
        sd.map((s) => 1.4 + 1.959964 * s),
        5,
      ),
    });
  });

  test("takes future inputs from the last rows, and says when they are too few", async () => {
    const argv = [
      "forecast",
      folder({ m: `input u\n${LEVEL.replace("(x[t],", "(x[t] + u[t],")}` })("m"),
      "-",
    ];
    const data = "year,y,u\n2001,1,0\n2002,2,0\n2003,,10\n2004,,20\n";
    expect(await json(argv, data)).toMatchObject({
      labels: ["2003", "2004"],
      observations: { y: { mean: close([11.4, 21.4]) } },
    });
    expect((await cli([...argv, "--steps", "1", "--out", "-"], data)).stdout).toMatch(
      /^year,step,y.mean,y.sd,y.lower,.*\n2003,1,11.4.*\n$/,
    );
    expect(await refusal([...argv, "--steps", "3"], data)).toMatch(/needs u at each.* 2 rows after/);
    expect(await refusal(argv, data.replace("20\n", "\n"))).toMatch(/line 5: u is missing/);
  });
});

describe("simulate", () => {
  test("writes a table that the other commands read back exactly", async () => {
    const argv = ["simulate", VOLATILITY, "--steps", "20", "--seed", "1"];
    const { observations, states } = await json(argv);
    const { stdout } = await cli([...argv, "--out", "-"]);
    expect(stdout).toBe(`t,y,x\n${states.x.map((x, t) => `${t},${observations.y[t]},${x}\n`).join("")}`);
    const filtered = (data: string) => json(["filter", VOLATILITY, "-", "--seed", "1"], data);
    expect((await filtered(stdout)).states).toEqual((await filtered(JSON.stringify(observations))).states);
  });

  test("takes inputs, labels and its length from a table", async () => {
    const model = folder({ m: "input u\nx[0] = 0\nx[t] = x[t-1] + u[t]\ny[t] ~ normal(x[t], 0)" })("m");
    const { stdout } = await cli(["simulate", model, "-", "--out", "-"], "year,u\n2001,1\n2002,2\n2003,3\n");
    expect(stdout).toBe("year,y,u,x\n2001,0,1,0\n2002,2,2,2\n2003,5,3,5\n");
    expect(await refusal(["simulate", model, "--steps", "3"])).toContain("inputs u");
  });
});

test("methods lists the front doors' tables, or the part that suits a model", async () => {
  const ids = (methods: { id: string }[]) => methods.map(({ id }) => id);
  expect(ids((await json(["methods"])).filter)).toEqual(ids(filterMethods()));
  const { stdout } = await cli(["methods", VOLATILITY]);
  expect(stdout).toMatch(/^ {2}bootstrap +.*particles/m);
  expect(stdout).not.toMatch(/^ {2}(kalman\b(?!-)|bmm-)/m);
  expect((await cli(["methods"])).stdout).toMatch(/^cluster\n {2}bmm-gmm [^]*^topics\n {2}bmm-ddm /m);
});
