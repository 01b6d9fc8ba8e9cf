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
  const hints = DATA_FILE.test(file) ? ["The model comes first, and the data second."] : [];
  const content = await readText(source, () => {
    const warning = `${file} is not UTF-8, so it was read as Windows-1252; save it as UTF-8.`;
    hints.push(warning);
    warn(warning);
  });
  if (content.trim() === "") throw new ModelError(`${file} is empty`);
  const model = rewording(
    (message) => [`${file}${message.startsWith("line ") ? "," : ":"} ${message}`, ...hints].join("\n"),
    () => (content.trimStart().startsWith("{") ? loadModel(content, { compile }) : compile(content)),
  );
  const { builder, argument } = model.recipe ?? {};
  return {
    file,
    model,
    text: builder === "compile" ? String(argument).trim() : `${builder}(${JSON.stringify(argument)})`,
  };
}

async function readText(source: Source, onLegacyEncoding: () => void): Promise<string> {
  const texts: string[] = [];
  let size = 0;
  for await (const lines of readLines(source, { warn: onLegacyEncoding })) {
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
