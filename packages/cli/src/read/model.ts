import { compile } from "@seqbayes/formula";
import { loadModel, ModelError, type ModelOffering } from "@seqbayes/models";
import { rewording } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Source } from "./source.js";
import { readText } from "./whole-text.js";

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
  const onLegacyEncoding = (): void => {
    const warning = `${file} is not UTF-8, so it was read as Windows-1252; save it as UTF-8.`;
    hints.push(warning);
    warn(warning);
  };
  const lines = await readText(
    source,
    { warn: onLegacyEncoding },
    "check that it is the model",
    LIMITS.modelCharacters,
  );
  // An error at the end of the text belongs to its last line.
  const content = lines.slice(0, -1);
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
