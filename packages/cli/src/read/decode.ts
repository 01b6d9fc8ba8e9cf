import { isUtf8 } from "node:buffer";
import { OptionError } from "@seqbayes/models";
import { FileError } from "../errors.js";
import type { Source } from "./source.js";

/** How to turn bytes into text. */
export interface DecodeOptions {
  /** For a file without a byte-order mark. Default: UTF-8, UTF-16 or Windows-1252, whichever it is. */
  readonly encoding?: string;
  /** Takes what the user should know about the reading, as whole sentences. */
  readonly warn: (warning: string) => void;
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

const BYTE_ORDER_MARKS = [
  ["efbbbf", "utf8"],
  ["fffe0000", "utf32le"],
  ["0000feff", "utf32be"],
  ["fffe", "utf16le"],
  ["feff", "utf16be"],
];
const NOT_TEXT = [
  ["504b0304", "a workbook or a zip archive; save the sheet as CSV"],
  ["d0cf11e0", "an Excel workbook; save the sheet as CSV"],
  ["1f8b", "compressed with gzip; unpack it first"],
];
const SIGNATURE_BYTES = 4;

/** The text of a source, piece by piece as it arrives. */
export async function* decode(source: Source, options: DecodeOptions): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let start = Buffer.alloc(0);
  for await (const chunk of source.bytes) {
    if (decoder !== undefined) {
      yield decoder.write(Buffer.from(chunk));
      continue;
    }
    start = Buffer.concat([start, chunk]);
    if (start.length < SIGNATURE_BYTES) continue;
    decoder = await chooseDecoder(source.name, start, options);
    yield decoder.write(start);
  }
  if (decoder === undefined) {
    decoder = await chooseDecoder(source.name, start, options);
    yield decoder.write(start);
  }
  yield decoder.end() ?? "";
}

async function chooseDecoder(name: string, start: Buffer, options: DecodeOptions): Promise<Decoder> {
  const signature = start.toString("hex", 0, SIGNATURE_BYTES);
  const lookUp = (table: string[][]): string | undefined =>
    table.find(([prefix]) => signature.startsWith(prefix))?.[1];
  const kind = lookUp(NOT_TEXT);
  if (kind !== undefined) throw new FileError(`${name} is ${kind}`);

  const { default: iconv } = await import("iconv-lite");
  const stated = options.encoding;
  if (stated !== undefined && !iconv.encodingExists(stated)) {
    throw new OptionError(
      `--encoding ${options.encoding} is unknown; try a name like windows-1251 or shift_jis`,
    );
  }
  const encoding = lookUp(BYTE_ORDER_MARKS) ?? stated ?? unmarkedUtf16(start);
  if (encoding !== undefined) return iconv.getDecoder(encoding as "utf8");

  let warned = false;
  return utf8Or((bytes) => {
    if (!warned)
      options.warn(`${name} is not UTF-8, so it was read as Windows-1252; --encoding names another.`);
    warned = true;
    return iconv.decode(bytes, "windows-1252");
  });
}

/** In UTF-16, every other byte of Latin letters and digits is zero. */
function unmarkedUtf16([a, b, c, d]: Buffer): string | undefined {
  if (a > 0 && b === 0 && c > 0 && d === 0) return "utf16le";
  return a === 0 && b > 0 && c === 0 && d > 0 ? "utf16be" : undefined;
}

function utf8Or(fallback: (bytes: Buffer) => string): Decoder {
  const convertLine = (line: Buffer): string => (isUtf8(line) ? line.toString() : fallback(line));
  // Line by line, so that one stray byte does not garble the accents of a whole UTF-8 file.
  const convert = (bytes: Buffer): string =>
    isUtf8(bytes)
      ? bytes.toString()
      : bytes.toString("latin1").replace(/[^\r\n]+/g, (line) => convertLine(Buffer.from(line, "latin1")));
  let held = Buffer.alloc(0);
  return {
    write(chunk) {
      // A piece may end within a character, so its last one waits unless that is ASCII.
      const bytes = Buffer.concat([held, chunk]);
      const lead = bytes.subarray(-4).findLastIndex((byte) => byte < 0x80 || byte >= 0xc0);
      const last = Math.max(bytes.length - 4, 0) + lead;
      const end = lead >= 0 && bytes[last] >= 0xc0 ? last : bytes.length;
      held = bytes.subarray(end);
      return convert(bytes.subarray(0, end));
    },
    end: () => convert(held),
  };
}
