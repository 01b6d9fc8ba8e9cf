// Clean up a GPS track whose fixes come at irregular times and stop in a tunnel.
import * as Plot from "@observablehq/plot";
import { createRandom } from "@seqbayes/distributions";
import { filter } from "@seqbayes/filters";
import { fit } from "@seqbayes/learning";
import { constantVelocity, elapsedTimes } from "@seqbayes/models";
import { smooth } from "@seqbayes/smoothers";
import { writePicture } from "./support/picture.js";

// A simulated ride, in metres and seconds. Put your own fixes here, with NaN where one is missing.
const random = createRandom(1);
const road = (time: number) => ({ x: 4 * time + 90 * Math.sin(time / 28), y: 150 * Math.sin(time / 41) });
const fixes = [];
for (let time = 0; time < 300; time += 0.5 + 4 * random.uniform()) {
  const { x, y } = time > 175 && time < 210 ? { x: NaN, y: NaN } : road(time);
  fixes.push({ time, x: x + 12 * random.normal(), y: y + 12 * random.normal() });
}

// Learn both noise levels from the track itself, then estimate each position from all the fixes.
const elapsed = elapsedTimes(fixes.map(({ time }) => time));
const data = fixes.map(({ x, y }, row) => ({ x, y, elapsed: elapsed[row] }));
const { model } = fit(constantVelocity(), data);
const { states } = smooth(model, data);
const live = filter(model, data).states;

const rows = fixes.map(({ time }, row) => ({
  time,
  x: states.x.mean[row],
  y: states.y.mean[row],
  smoothedSd: states.x.sd[row],
  liveSd: live.x.sd[row],
}));
const miss = (track: { time: number; x: number; y: number }[]) => {
  const squares = track
    .map(({ time, x, y }) => (x - road(time).x) ** 2 + (y - road(time).y) ** 2)
    .filter(Number.isFinite);
  return Math.sqrt(squares.reduce((sum, square) => sum + square) / squares.length).toFixed(1);
};
console.log("learned", model.params);
console.log(`root mean square error: ${miss(fixes)} m in the fixes, ${miss(rows)} m after smoothing`);

writePicture("gps-track", [
  {
    title: "The track, in metres",
    color: { domain: ["road", "fixes", "smoothed"], range: ["#999", "#e15759", "#1f5fa8"] },
    marks: [
      Plot.line(
        fixes.map(({ time }) => road(time)),
        { x: "x", y: "y", stroke: () => "road", strokeDasharray: "4 3" },
      ),
      Plot.dot(fixes, { x: "x", y: "y", fill: () => "fixes", r: 2 }),
      Plot.line(rows, { x: "x", y: "y", stroke: () => "smoothed" }),
    ],
  },
  {
    title: "Standard deviation of x, in metres",
    height: 200,
    x: { label: "seconds" },
    y: { label: null, zero: true },
    color: { domain: ["live", "smoothed"], range: ["#f28e2b", "#1f5fa8"] },
    marks: [
      Plot.line(rows, { x: "time", y: "liveSd", stroke: () => "live" }),
      Plot.line(rows, { x: "time", y: "smoothedSd", stroke: () => "smoothed" }),
    ],
  },
]);
