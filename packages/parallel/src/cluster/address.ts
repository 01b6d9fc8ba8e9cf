import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { OptionError } from "@seqbayes/models";
import type { RedisOptions } from "./api.js";

/** A Redis URL, taken apart. */
export interface Address {
  /** The host and port, fit to print. */
  readonly label: string;
  readonly settings: {
    readonly host: string;
    readonly port: number;
    readonly db: number;
    readonly username?: string;
    readonly password?: string;
    readonly tls?: ConnectionOptions;
  };
}

/** No error quotes the URL or keeps a cause that does, since any part of a malformed one may be the password. */
export function readAddress({ redis, password, tls }: RedisOptions): Address {
  const url = typeof redis === "string" && URL.canParse(redis) ? new URL(redis) : undefined;
  const isSound =
    url !== undefined &&
    /^rediss?:$/.test(url.protocol) &&
    url.hostname !== "" &&
    /^(\/\d*)?$/.test(url.pathname + url.search + url.hash);
  if (!isSound) throw malformed();
  if (password !== undefined && typeof password !== "string")
    throw new OptionError("password must be a string");
  if (password && url.password)
    throw new OptionError("give the password in the Redis URL or apart from it, not both");
  const isSecure = url.protocol === "rediss:";
  if (tls !== undefined && !isSecure)
    throw new OptionError("the option tls needs a URL that begins with rediss://");
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || 6379);
  return {
    label: `${url.hostname}:${port}`,
    settings: {
      host,
      port,
      db: Number(url.pathname.slice(1)),
      username: decode(url.username) || undefined,
      password: decode(url.password) || password || undefined,
      ...(isSecure && { tls: { ...(isIP(host) === 0 && { servername: host }), ...tls } }),
    },
  };
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw malformed();
  }
}

function malformed(): OptionError {
  return new OptionError(
    "the Redis URL must look like redis://[[user]:password@]host[:port][/database], or begin with rediss:// for " +
      "TLS; percent-encode any of / ? # % in a password",
  );
}
