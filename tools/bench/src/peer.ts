import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

/** One timed run, as the peer's own clock saw it. */
export interface PeerRun<Answer = number> {
  readonly seconds: number;
  readonly answer: Answer;
}

/** Another library, waiting in its own process with a task set up. */
export interface Peer<Answer = number> {
  readonly name: string;
  time(seed: number): Promise<PeerRun<Answer>>;
  close(): void;
}

/** The Python that has the peers. Debian's is /usr/bin/python3. */
export const PYTHON = process.env.PYTHON ?? "python3";

const ONE_THREAD = { OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", NUMBA_NUM_THREADS: "1" };

/** Starts the script of a library in tools/bench/peers. A library that is not installed is reported, and gives undefined. */
export async function startPeer<Answer = number>(
  library: string,
  task: object,
): Promise<Peer<Answer> | undefined> {
  const [program, extension] = library === "pomp" ? ["Rscript", "R"] : [PYTHON, "py"];
  const script = fileURLToPath(new URL(`../peers/with_${library}.${extension}`, import.meta.url));
  const child = spawn(program, [script], { env: { ...process.env, ...ONE_THREAD } });
  let complaint = "";
  child.stderr.on("data", (text) => (complaint += text));
  child.on("error", (error) => (complaint += error.message));
  child.stdin.on("error", () => undefined);
  const closed = new Promise((resolve) => child.on("close", resolve));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function ask<Reply>(question: unknown): Promise<Reply> {
    child.stdin.write(`${JSON.stringify(question)}\n`);
    const { value, done } = await lines.next();
    if (!done) return JSON.parse(value);
    await closed;
    throw new Error(`${library} failed: ${complaint}`);
  }

  try {
    const { version } = await ask<{ version: string }>(task);
    return { name: `${library} ${version}`, time: ask, close: () => void child.stdin.end() };
  } catch (error) {
    if (!/ModuleNotFoundError|no package called|ENOENT/.test(complaint)) throw error;
    console.log(`${library} is absent`);
    return undefined;
  }
}
