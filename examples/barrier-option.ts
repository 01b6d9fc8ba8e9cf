// The price of an up-and-out call, as a Feynman-Kac model: a path that crosses the barrier is replaced by a copy of
// one that has not. The setting is from Dubarry, "Méthodes de lissage et d'estimation dans des modèles à variables
// latentes par des méthodes de Monte-Carlo séquentielles", 2012, where particles beat twice as many plain paths.
import * as Plot from "@observablehq/plot";
import { feynmanKac, type FeynmanKacDefinition } from "@seqbayes/filters";
import { writePicture } from "./support/picture.js";

const [spot, strike, barrier, rate, volatility, dates] = [100, 100, 110, 0.05, 0.3, 250];
/** By quadrature over the 250 dates. The formula for a barrier that is watched continuously gives another price. */
const EXACT = 0.05562;
const RUNS = 150;

const [drift, shock] = [(rate - volatility ** 2 / 2) / dates, volatility / Math.sqrt(dates)];
const logBarrier = Math.log(barrier);
const logPrice: FeynmanKacDefinition = {
  initial: (out) => out.fill(Math.log(spot)),
  transition(out, previous, _, random) {
    random.fillNormal(out);
    for (let i = 0; i < out.length; i++) out[i] = previous[i] + drift + shock * out[i];
  },
  logPotential(out, states) {
    for (let i = 0; i < out.length; i++) out[i] = states[i] <= logBarrier ? 0 : -Infinity;
  },
};

/** The mean of independent runs. With `ess: 0` nothing is ever replaced, which is plain Monte Carlo. */
function price(method: string, particles: number, ess: number) {
  const prices = Array.from({ length: RUNS }, (_, seed) => {
    const { points, weights, logNormalizer } = feynmanKac(logPrice, {
      steps: dates + 1,
      particles,
      ess,
      seed,
    });
    const payoff = weights.reduce(
      (sum, weight, i) => sum + weight * Math.max(Math.exp(points[i]) - strike, 0),
      0,
    );
    return Math.exp(logNormalizer - rate) * payoff;
  });
  const mean = prices.reduce((sum, value) => sum + value) / RUNS;
  const variance = prices.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (RUNS - 1);
  return { method, paths: RUNS * particles, price: mean, halfWidth: 1.96 * Math.sqrt(variance / RUNS) };
}

const rows = [250, 1000].flatMap((particles) => [
  price("keep-or-replace", particles, 1),
  price("plain Monte Carlo", 2 * particles, 0),
]);
console.log(`exact price: ${EXACT}`);
console.table(
  rows.map(({ halfWidth, ...row }) => ({
    ...row,
    price: +row.price.toFixed(5),
    "95% half-width": +halfWidth.toFixed(5),
  })),
);

const y = ({ method, paths }: (typeof rows)[number]) => `${method}, ${paths.toLocaleString("en")} paths`;
writePicture("barrier-option", [
  {
    title: "Up-and-out call: 95% intervals about the exact price",
    height: 200,
    marginLeft: 190,
    x: { label: "price" },
    y: { label: null, domain: rows.map(y) },
    marks: [
      Plot.ruleX([EXACT], { strokeDasharray: "4 3" }),
      Plot.ruleY(rows, {
        y,
        x1: (d) => d.price - d.halfWidth,
        x2: (d) => d.price + d.halfWidth,
        stroke: "method",
        strokeWidth: 3,
      }),
      Plot.dot(rows, { y, x: "price", fill: "method", r: 5 }),
    ],
  },
]);
