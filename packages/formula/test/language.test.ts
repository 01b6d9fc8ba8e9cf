import { beta, createRandom, dirichlet } from "@seqbayes/distributions";
import { compile, FormulaError } from "@seqbayes/formula";
import { ModelError } from "@seqbayes/models";
import fc from "fast-check";
import { expectClose } from "seqbayes-testing";
import { describe, expect, it } from "vitest";
import { cloud, example, stepOf, written } from "./support.js";

const WALK = "x[0] ~ normal(0, 1)\nx[t] ~ normal(x[t-1], 1)\n";
const MODEL = `${WALK}y[t] ~ normal(x[t], 1)\n`;

/** The value of an expression in `v`, computed by a program at run time. */
function computed(expression: string, v: number) {
  const model = compile(`v = x[t-1]\nx[0] = 0\nx[t] = ${expression}\ny[t] ~ normal(x[t], 1)`);
  return written(1, (out) => model.sampler!.transition(out, cloud(v), stepOf(model, 1), createRandom(1)))[0];
}

function faultOf(text: string) {
  try {
    compile(text);
  } catch (error) {
    if (error instanceof FormulaError) return error;
    throw error;
  }
  throw new Error("the model compiled");
}

describe("expressions", () => {
  it.each(
    [
      ["-v^2", -9],
      ["v^2^3", 6561],
      ["v ** -1 * 6", 2],
      ["10 - v - 2", 5],
      ["12 / v / 2", 2],
      ["-v % 5", 2],
      ["1 + v * 2 == 7", 1],
      ["v < 2 ? 1 : v ≤ 3 ? 2 : 3", 2],
      ["!v || v != 3 && v >= 1", 0],
      ["1.5e1 + .5 + 2. + v", 20.5],
      ["[[1, 2], [v, 4]][1, 0]", 3],
      ["([[1, 2], [v, 4]] * [1, 10])[1]", 43],
      ["([1, 10] * [[1, 2], [v, 4]])[0]", 31],
      ["([[1, 2], [v, 4]] * [[0, 1], [1, 0]])[1][1]", 3],
      ["[v, 1] * [2, 5]", 11],
      ["sum([[[1, 2], [3, 4]], [[5, 6], [7, 8]]][v - 2])", 26],
      ["sum(diag([v, 1]) + 1)", 8],
      ["floor((v + 46) / 49)", 1],
      [Array(3000).fill("v").join(" + "), 9000],
    ].map(([text, value]) => [String(text).slice(0, 60), String(text), Number(value)] as const),
  )("give %s its value", (_, text, value) => {
    expect(computed(text, 3)).toBe(value);
    expect(computed(text.replace(/v/g, "3"), 0)).toBe(value);
  });
});

describe("text", () => {
  it("may be pasted from anywhere", () => {
    const model = compile(
      "\uFEFFparam\u00A0σ₁ = 2 × 3 − 1 in (0, inf) # a comment (\r\nparam A = [[1, 2], # rows\r  [3, 4],\n]\u2028\tμ[0] ∼ normal(0, σ₁)\nμ[ t ] ~ normal(μ[t – 1], σ₁)\ndébit[t] ~ normal(μ[t], 1)",
    );
    expect(model.params).toEqual({
      "σ₁": 5,
      A: [
        [1, 2],
        [3, 4],
      ],
    });
    expect([...model.states, ...model.observations]).toEqual([{ name: "μ" }, { name: "débit" }]);
  });

  it("reserves no names of laws, functions, keywords or JavaScript", () => {
    const model = compile(`param beta = 0.5 in (0, 1) ~ beta(2, 3)
      param __proto__ = 2
      const exp = 3
      input toString, input
      constructor[0] = exp(0) * exp + __proto__ * beta + toString[0]
      constructor[t] = constructor[t-1]
      param[t] ~ normal(constructor[t], 1)`).withParams({ ["__proto__"]: 4 });
    expect(Object.keys(model.params)).toEqual(["beta", "__proto__"]);
    expect(model.inputs).toEqual(["toString", "input"]);
    expect(
      written(1, (out) => model.sampler!.initial(out, stepOf(model, 0, { input: [10] }), createRandom(1))),
    ).toEqual(cloud(15));
  });

  it("declares supports and priors", () => {
    const { declarations } = compile(`${MODEL}param p = [0.2, 0.5] in (0, top) ~ beta(2, 3)
      param P = [[0.5, 0.5]] in simplex ~ dirichlet([1, 4])
      param S = [[1]] in covariance
      const top = 1`);
    expect(declarations.map(({ shape, support }) => [shape, support])).toEqual([
      [[2], [0, 1]],
      [[1, 2], "simplex"],
      [[1, 1], "covariance"],
    ]);
    expectClose(declarations[0].prior!.logDensity(0.3 as never), beta(2, 3).logDensity(0.3));
    expectClose(
      declarations[1].prior!.logDensity([0.3, 0.7] as never),
      dirichlet([1, 4]).logDensity([0.3, 0.7]),
    );
    expect(declarations[2].prior).toBeUndefined();
  });

  it("gives a diffuse vector the length that it is told", () => {
    const model = compile("x[0] ~ diffuse(2)\nx[t] = [[1, 1], [0, 1]] * x[t-1]\ny[t] ~ normal(x[t][0], 1)");
    expect(model.states).toEqual([{ name: "x[0]" }, { name: "x[1]" }]);
  });
});

describe("a fault", () => {
  it("shows its line with a caret", () => {
    const error = faultOf(example("volatility").replace("mu), sigma)", "mu), sigam)").replace(/\n/g, "\r\n"));
    expect(error).toBeInstanceOf(ModelError);
    expect([error.line, error.column]).toEqual([7, 41]);
    expect(error.message).toBe(
      `line 7, column 41: sigam is not defined; did you mean sigma?\n  x[t] ~ normal(mu + rho * (x[t-1] - mu), sigam)\n  ${" ".repeat(40)}^`,
    );
  });

  // § marks the place of the fault.
  it.each([
    ["z[t] ~ normal(1 + §, 1)", 'expected a value, but found ","'],
    ["z[t] ~ normal(2 §x[t], 1)", 'expected ")", ",", or an operator, but found "x"'],
    ["z[t] §normal(0, 1)", 'expected "=" or "~", but found "normal"'],
    ["const c = §", "expected a value, but found the end of the line"],
    ["const c = 1 §\u0007", "the invisible character U+0007"],
    ["z[t] ~ normal§(0, 1\nconst c = 1", "this ( is never closed"],
    ["const c = 1§)", "this ) closes nothing"],
    ["const c = (1§]", "this ] does not match the ("],
    ["const c = §1e999", "too large"],
    ["param §pi = 3", "pi is predefined"],
    ["param §x = 3", "x is already defined on line 1"],
    ["§x[t] = 1", "x is already defined on line 2"],
    ["§z ~ normal(0, 1)", "a line with ~ needs a row"],
    ["z[§t+1] ~ normal(0, 1)", "a line defines z[t], z[0] or z[-1]"],
    ["y[-1] ~ §normal(0, 1)", "y[-1] is a known value"],
    ["§x[-1] = 0", "only an observed name has a [-1] line"],
    ["§z[0] = 0", "write z[t] = z[t-1]"],
    ["§level[0] = 0\nlevl[t] = 1", "did you mean levl?"],
    ["z[t] ~ §Normal(0, 1)", "there is no law Normal; did you mean normal?"],
    ["z[t] ~ §normal(0)", "normal(mean, sd) takes 2 arguments, but has 1"],
    ["z[t] ~ §diffuse", "only the [0] line of a state can be diffuse"],
    ["z[0] ~ §diffuse(0)\nz[t] = 1", "diffuse takes the length"],
    ["z[0] ~ diffuse\n§z[t] = [1, 2]", "z[t] is a vector of 2, but z[0] is a number; write diffuse(2)"],
    ["z[-1] = 0\n§z[t] ~ normal([0, 0], 1)", "z[t] is a vector of 2, but z[-1] is a number"],
    ["y[-1] = §inf", "y[-1] must be finite"],
    ["z[t] = §normal(0, 1)", "normal is a law"],
    ["const c = §sqr(2)", "there is no function sqr; did you mean sqrt?"],
    ["const c = §x(2)", "x is not a function"],
    ["const c = §exp", "exp is a function"],
    ["const c = §exp(1, 2)", "exp takes 1 argument, but has 2"],
    ["const c = §max(1)", "max takes two or more values"],
    ["const c = §diag(1)", "diag takes a vector, but has a number"],
    ["const c = §wholly_new", "declare it with param, const or input"],
    ["const c = d\nconst d = §c", "c is defined in terms of itself"],
    ["const c = §x[t]", "can be read here, and x is not one"],
    ["param a = 1\nparam b = §a", "a fixed value is needed here"],
    ["z[t] ~ normal(§x, 1)", "x needs a row"],
    ["z[t] ~ normal(x[§t-2], 1)", "the first index of x is its row"],
    ["z[t] ~ normal(§y[t], 1)", "only y[t-1] can be read"],
    ["z[t] ~ normal(§z[t-1], 1)", "add z[0] ~ … if z is a hidden state, or z[-1] = …"],
    ["input u\nz[t] ~ normal(§u[t-1], 1)", "only states and observed names have a [t-1]"],
    ["z[0] = §x[t-1]\nz[t] = 1", "a [0] line is the first row"],
    ["v = x[t-1]\nz[0] = §v\nz[t] = 1", "v reads a state's [t-1]"],
    ["v = §z[t]\nz[0] = v\nz[t] = 1", "z is read here for a [0] line that comes before z[0]"],
    ["z[0] = 0\nz[t] = §z[t]", "z[t] cannot depend on itself; did you mean z[t-1]?"],
    ["z[0] = 0\nv[t] = z[t]\nw[t] ~ normal(§v[t], 1)\nz[t] = 1", "z[t] is not defined until line 7"],
    ["const c = [1, 2] §+ [1, 2, 3]", "+ needs values of one shape, but has a vector of 2 and a vector of 3"],
    ["const c = [[1, 2]] §* [1, 2, 3]", "a 1 by 2 matrix cannot multiply a vector of 3"],
    ["const c = [[1]]§^2", "a matrix has no ^"],
    ["const c = 1 §/ [[1]]", "divided by a matrix"],
    ["const c = [[1, 2], §[3]]", "this is a vector of 1, but the list starts with a vector of 2"],
    ["const c = [§[[[1]]]]", "no deeper than a list of matrices"],
    ["const c = [1, 2][§2]", "a whole number from 0 to 1, but is 2"],
    ["const c = [1, 2][§[0]]", "an index must be a number"],
    ["const c = pi[§0]", "this indexes a number"],
    ["z[t] ~ normal(0, §-1)", "the sd of normal must be 0 or more, but is -1"],
    ["z[t] ~ normal(§log(-1), 1)", "the mean of normal must be finite, but is NaN"],
    ["z[t] ~ categorical(§[0.5, 0.6])", "must be probabilities that sum to 1, but is [0.5, 0.6]"],
    ["z[t] ~ categorical(§0.5)", "the p of categorical must be a vector, but is a number"],
    ["z[t] ~ mvnormal([0, 0], §1)", "the covariance of mvnormal must be a 2 by 2 matrix, but is a number"],
    ["z[t] ~ mvnormal([0, 0], §[[1, 2], [2, 1]])", "must be positive semidefinite"],
    ["z[t] ~ normal([0, 0], §[1, 1, 1])", "the sd of normal must be a number or a vector of 2"],
    ["z[0] = §[[1]]\nz[t] = 1", "a state must be a number or a vector"],
    ["param a = §-1 in (0, inf)", "parameter a must lie in (0, inf), but is -1"],
    ["param a = §0 / 0", "this gives NaN"],
    ["param a = §[[[1]]]", "a parameter is a number, a vector or a matrix"],
    ["param a = 1 in §(2, 0)", "the interval from 2 to 0 is empty"],
    ["param a = 1 in (§[0], 2)", "an end of an interval must be a number"],
    ["param a = [1] in §simplx", "did you mean simplex?"],
    ["param a = 1 ~ §poisson(1)", "cannot be a parameter's prior"],
    ["param a = 1 ~ §normal(1, 0)", "a prior needs an sd above 0"],
    ["param a = [1, 2] ~ §normal([0, 0], 1)", "its arguments must be numbers"],
    ["param a = 1 ~ §dirichlet([1, 1])", "this prior is for a vector of 2, but the parameter is a number"],
  ])("is placed and named in %j", (lines, problem) => {
    const before = (MODEL + lines.split("§")[0]).split("\n");
    const { line, column, message } = faultOf(MODEL + lines.replace("§", ""));
    expect(message).toContain(problem);
    expect([line, column]).toEqual([before.length, before.at(-1)!.length + 1]);
  });

  it("is found in a model with no state, no observation or no text", () => {
    expect(faultOf("").message).toContain("the model has no hidden state");
    expect(faultOf(WALK).message).toContain("nothing in the model is observed");
    expect(() => compile(undefined as never)).toThrow("compile takes the text of a model, but got undefined");
  });

  const lines = (count: number, line: (k: number) => string) =>
    Array.from({ length: count }, (_, k) => line(k)).join("\n");
  const ones = (count: number) => `[${Array(count).fill(1)}]`;
  it.each([
    ["the limit is 1000000", "#".repeat(1e6)],
    ["more than 100 deep", `const c = ${"(".repeat(5000)}1${")".repeat(5000)}`],
    ["more than 100 deep", `const c = ${"-".repeat(5000)}1`],
    ["more than 100 deep", `const c = ${"1 ? ".repeat(5000)}1`],
    ["more than 100 deep", lines(1000, (k) => `v${k} = v${k + 1}`)],
    ["more than 400 operations", `v0 = x[t]\n${lines(500, (k) => `v${k + 1} = sin(v${k})`)}`],
    ["501 components, and the limit is 500", `z[0] = ${ones(500)}\nz[t] = z[t-1]`],
    ["65 entries, and the limit is 64", `z[t] ~ mvnormal(${ones(65)}, diag(${ones(65)}))`],
    ["more than 1000000 scalar operations", `const A = diag(${ones(101)})\nconst B = A * A`],
  ])("past a limit says %s", (figure, text) => {
    const { message } = faultOf(MODEL + text);
    expect(message).toContain(figure);
    expect(message.length).toBeLessThan(400);
  });

  it("is all that a damaged model can end in", () => {
    const sound = [
      ...["volatility", "regimes", "co2", "nile"].map(example),
      "param A = [[1, 0], [0, 1]] in covariance\ninput u\nv = x[t][0] > u[t] ? 1 : 2\nx[0] ~ diffuse\nx[t] ~ mvnormal(A * x[t-1], A)\ny[-1] = 0\ny[t] ~ gamma(v, exp(y[t-1]))",
    ].map((text) =>
      text
        .replace(/#.*/g, "")
        .match(/\w+|\S|\n/g)!
        .map((token) => (/^[a-z]/i.test(token) ? `${token} ` : token)),
    );
    const stray = fc.oneof(
      fc.constantFrom(...new Set(sound.flat()), "__proto__", "1e308", "%", "!"),
      fc.string({ unit: "binary", maxLength: 2 }),
    );
    const edits = fc.array(fc.tuple(fc.nat(1000), fc.nat(2), fc.array(stray, { maxLength: 1 })), {
      minLength: 1,
      maxLength: 2,
    });
    let compiled = 0;
    const property = fc.property(fc.constantFrom(...sound), edits, (tokens, changes) => {
      const damaged = changes.reduce(
        (text, [at, cut, put]) => text.toSpliced(at % text.length, cut, ...put),
        tokens,
      );
      try {
        expect(compile(damaged.join("")).lacks).toHaveProperty("proposal");
        compiled++;
      } catch (error) {
        if (!(error instanceof FormulaError)) throw error;
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1500 });
    expect(compiled).toBeGreaterThan(50);
  });
});
