import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, lineNumbers } from "@codemirror/view";
import { minimalSetup } from "codemirror";
import { charts, element, paramRows } from "./charts.js";
import type { Findings, Job, Reply } from "./messages.js";
import { readTable, type Table, timesOf } from "./table.js";

const EXAMPLES: Record<string, [model: string, data: string]> = {
  "The Nile's level": ["nile", "nile"],
  "Regimes of GDP growth": ["regimes", "gdp"],
  "CO2, with gaps": ["co2", "co2"],
  "S&P 500 volatility": ["volatility", "sp500"],
};

/** Milliseconds without a keystroke before the model runs. */
const PAUSE = 400;

const part = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;
const [example, fitBox, fileBox] = [
  part<HTMLSelectElement>("example"),
  part<HTMLInputElement>("fit"),
  part<HTMLInputElement>("file"),
];

let table: Table | undefined;
let shown: { findings: Findings; times: (number | Date)[] } | undefined;
let worker: Worker | undefined;
let busy = false;
let timer: ReturnType<typeof setTimeout> | undefined;

const editor = new EditorView({
  parent: part("editor"),
  extensions: [
    minimalSetup,
    lineNumbers(),
    lintGutter(),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "Equations" }),
    EditorView.updateListener.of(({ docChanged }) => docChanged && schedule()),
  ],
});

function schedule(): void {
  // A computation cannot be interrupted, so a busy worker is replaced.
  if (busy) {
    worker?.terminate();
    worker = undefined;
    busy = false;
  }
  part("results").classList.add("stale");
  part("status").textContent = "Working…";
  clearTimeout(timer);
  timer = setTimeout(start, PAUSE);
}

function start(): void {
  if (table === undefined) return;
  const job: Job = { equations: editor.state.doc.toString(), table, fit: fitBox.checked };
  worker ??= new Worker("worker.js");
  worker.onmessage = ({ data }: MessageEvent<Reply>) => receive(data, job);
  worker.onerror = () => showError("The worker could not start. Serve this folder over HTTP.");
  busy = true;
  worker.postMessage(job);
}

function receive(reply: Reply, job: Job): void {
  if (reply.kind === "progress") part("status").textContent = reply.text;
  else if (reply.kind === "error") {
    busy = false;
    showError(reply.message, reply.line);
  } else {
    busy = !reply.final;
    showError(undefined);
    part("results").classList.remove("stale");
    part("status").textContent = reply.final ? reply.summary : "Fitting…";
    part("warnings").replaceChildren(...reply.warnings.map((warning) => element("li", warning)));
    part("params").replaceChildren(...paramRows(reply));
    shown = { findings: reply, times: timesOf(job.table) };
    draw();
  }
}

function draw(): void {
  if (shown)
    part("charts").replaceChildren(...charts(shown.findings, shown.times, part("charts").clientWidth));
}

function showError(message: string | undefined, line?: number): void {
  part("error").hidden = message === undefined;
  part("error").textContent = message ?? "";
  if (message !== undefined) part("status").textContent = "Stopped by an error.";
  const { doc } = editor.state;
  const place = line === undefined ? undefined : doc.line(Math.min(line, doc.lines));
  const marks =
    place && message ? [{ from: place.from, to: place.to, severity: "error" as const, message }] : [];
  editor.dispatch(setDiagnostics(editor.state, marks));
}

async function loadData(name: string, source: Blob | Response): Promise<void> {
  table = readTable(new Uint8Array(await source.arrayBuffer()));
  part("data").textContent = `${name}: ${table.rows.length} rows of ${table.headers.join(", ")}`;
  schedule();
}

async function loadExample(): Promise<void> {
  const [model, data] = EXAMPLES[example.value];
  const [equations, rows] = await Promise.all([fetch(`models/${model}.model`), fetch(`data/${data}.csv`)]);
  editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: await equations.text() } });
  await loadData(`${data}.csv`, rows);
}

function loadFile(file: File | undefined): void {
  if (file) void loadData(file.name, file);
}

example.append(...Object.keys(EXAMPLES).map((title) => element("option", title)));
example.addEventListener("change", loadExample);
fitBox.addEventListener("change", schedule);
fileBox.addEventListener("change", () => loadFile(fileBox.files?.[0]));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener(
  "drop",
  (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    loadFile(event.dataTransfer.files[0]);
  },
  { capture: true },
);
addEventListener("resize", draw);
addEventListener("unhandledrejection", ({ reason }) => showError(`Could not read that: ${reason}`));
void loadExample();
