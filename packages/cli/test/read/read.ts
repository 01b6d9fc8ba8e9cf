import { readDataset } from "../../src/read/dataset.js";

/** Bytes that arrive in pieces of the given size. */
export async function* inPieces(content: string | Uint8Array, size = Infinity) {
  const bytes = Buffer.from(content);
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

/** Reads the column y, unless the options name others. */
export async function read(content: string | Uint8Array, options = {}, pieceSize = Infinity) {
  const warnings: string[] = [];
  const source = { name: "data.csv", bytes: inPieces(content, pieceSize) };
  const dataset = await readDataset(source, {
    names: ["y"],
    warn: (text) => warnings.push(text),
    ...options,
  });
  const values = Object.values(dataset.columns).map((column) => [...column]);
  return { y: values[0], values, labels: dataset.labels?.texts, warnings, dataset };
}
