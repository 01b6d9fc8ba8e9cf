import { pathToFileURL } from "node:url";
import { OptionError, showValue } from "@seqbayes/models";
import type { Modules } from "../core/api.js";

/** Files by the names that jobs call them. A relative path starts at the working directory. */
export type ModuleFiles = Readonly<Record<string, string | URL>>;

/** The same modules as URLs, which mean the same on every thread. */
export function locateModules(files: ModuleFiles = {}): Record<string, string> {
  return Object.fromEntries(
    Object.entries(files).map(([name, file]) => {
      if (file instanceof URL) return [name, file.href];
      if (typeof file === "string") return [name, file.startsWith("file:") ? file : pathToFileURL(file).href];
      throw new OptionError(`the module ${name} must be given as a path or a URL, but is ${showValue(file)}`);
    }),
  );
}

export async function loadModules(urls: Readonly<Record<string, string>>): Promise<Modules> {
  const load = async ([name, url]: [string, string]): Promise<[string, object]> => {
    try {
      return [name, await import(url)];
    } catch (cause) {
      throw new OptionError(`cannot load the module ${name}: ${(cause as Error).message}`, { cause });
    }
  };
  return Object.fromEntries(await Promise.all(Object.entries(urls).map(load)));
}
