import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { writeOutput } from "./files.js";

/** One chart of a picture: the options of Observable Plot, with a title. A categorical colour scale gets a key. */
export type Panel = Omit<Plot.PlotOptions, "title"> & { readonly title: string };

const WIDTH = 720;
const HEADER = 44;

/** Draws panels one above another into examples/output/NAME.svg. */
export function writePicture(name: string, panels: readonly Panel[]): void {
  const { document } = parseHTML("<html></html>");
  let top = 0;
  const groups = panels.map(({ title, height = 280, ...options }) => {
    const color = { ...options.color, legend: false };
    const chart = Plot.plot({
      marginLeft: 56,
      marginBottom: 40,
      grid: true,
      ...options,
      color,
      width: WIDTH,
      height,
      document,
    });
    const heading = `<text x="12" y="18" font-size="14" font-weight="600">${escape(title)}</text>`;
    const body = `<g transform="translate(0 ${HEADER})">${chart.outerHTML}</g>`;
    const group = `<g transform="translate(0 ${top})">${heading}${key(chart.scale("color"))}${body}</g>`;
    top += HEADER + height + 8;
    return group;
  });
  const size = `width="${WIDTH}" height="${top}"`;
  writeOutput(
    `${name}.svg`,
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${WIDTH} ${top}" font-family="system-ui, sans-serif" color="black">` +
      `<rect ${size} fill="white"/>${groups.join("")}</svg>\n`,
  );
}

function key(scale: Plot.Scale | undefined): string {
  if (scale?.type !== "ordinal") return "";
  const entries = Array.from(
    scale.domain ?? [],
    (label, k) => `<tspan dx="${k ? 14 : 0}" fill="${scale.apply(label)}">■</tspan> ${escape(String(label))}`,
  );
  return `<text x="12" y="36" font-size="11">${entries.join("")}</text>`;
}

function escape(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
