import { compile } from "@seqbayes/formula";
import { loadModel, ModelError, type ModelOffering } from "@seqbayes/models";
import { rewording } from "../errors.js";
import { checkLimit, LIMITS } from "../limits.js";
import { readLines } from "./lines.js";
import type { Source } from "./source.js";

/** A model, and where it came from. */
export interface ModelFile {
  readonly file: string;
  readonly model: ModelOffering;
  /** Its equations or, for a saved ready-made model, the call that makes it. */
  readonly text: string;
}

const DATA_FILE = /\.(csv|tsv|jsonl)$/i;

/** Reads a file of equations, or a saved model, which is told by its opening brace. */
export async function readModel(source: Source, warn: (warning: string) => void): Promise<ModelFile> {
  const file = source.name;
  const content = await readText(source, warn);
  if (content.trim() === "") throw new ModelError(`${file} is empty`);
  const hint = DATA_FILE.test(file) ? "\nThe model comes first, and the data second." : "";
  const model = rewording(
    (message) => `${file}${message.startsWith("line ") ? "," : ":"} ${message}${hint}`,
    () => (content.trimStart().startsWith("{") ? loadModel(content, { compile }) : compile(content)),
  );
  const { builder, argument } = model.recipe ?? {};
  return {
    file,
    model,
    text: builder === "compile" ? String(argument).trim() : `${builder}(${JSON.stringify(argument)})`,
  };
}

async function readText(source: Source, warn: (warning: string) => void): Promise<string> {
  const texts: string[] = [];
  let size = 0;
  const fix = "save it as UTF-8";
  for await (const lines of readLines(source, {
    warn: (warning) => warn(warning.replace(/--encoding.*\w/, fix)),
  })) {
    for (const { number, text } of lines) {
      texts[number - 1] = text;
      size += text.length + 1;
    }
    checkLimit(
      `the characters of ${source.name}`,
      size,
      LIMITS.modelCharacters,
      "check that it is the model",
    );
  }
  return texts.join("\n");
}
