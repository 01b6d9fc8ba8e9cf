import { OptionError, showValue } from "@seqbayes/models";
import type * as BullMq from "bullmq";
import type * as IoRedis from "ioredis";
import { type Address, readAddress } from "./address.js";
import { ClusterError, type RedisOptions } from "./api.js";

/** How long the first connection may take. */
const CONNECT_SECONDS = 5;
const RECONNECT_MILLISECONDS = 250;

/** An open connection to Redis, with the library that will use it. */
export interface Connection {
  readonly bullmq: typeof BullMq;
  readonly redis: IoRedis.Redis;
  readonly queue: string;
  /** The host and port. */
  readonly label: string;
  notify(notice: string): void;
  /** The text of a client's error, without the password. Never pass on the error itself, which may hold it. */
  describe(error: unknown): string;
}

/**
 * Connects at the first attempt or fails. A connection that is lost later is tried again for as long as it is
 * open, and commands wait for it.
 */
export async function connect(options: RedisOptions): Promise<Connection> {
  const address = readAddress(options);
  const { label } = address;
  const { queue = "default", onNotice: notify = (): void => undefined } = options;
  if (typeof queue !== "string" || !/^[\w.-]+$/.test(queue))
    throw new OptionError(
      `queue must be a name of letters, digits, dots and dashes, but is ${showValue(queue)}`,
    );
  if (typeof notify !== "function")
    throw new OptionError(`onNotice must be a function, but is ${showValue(notify)}`);
  const [bullmq, { Redis }] = await loadPeers();
  const describe = (error: unknown): string => withoutPassword(error, address);
  let state: "new" | "up" | "down" = "new";
  const redis = new Redis({
    ...address.settings,
    lazyConnect: true,
    connectTimeout: 1000 * CONNECT_SECONDS,
    disconnectTimeout: 100,
    maxRetriesPerRequest: null,
    retryStrategy: () => (state === "new" ? null : RECONNECT_MILLISECONDS),
  });
  try {
    await open(redis);
  } catch (error) {
    redis.disconnect();
    throw new ClusterError(`cannot use Redis at ${label}: ${describe(error)}`);
  }
  state = "up";
  redis.on("reconnecting", () => {
    if (state === "up") notify(`Lost Redis at ${label}; trying again.`);
    state = "down";
  });
  redis.on("ready", () => {
    if (state === "down") notify(`Redis at ${label} is back.`);
    state = "up";
  });
  return { bullmq, redis, queue, label, notify, describe };
}

/** The client's first error says why; `connect` itself says only that the connection closed. */
function open(redis: IoRedis.Redis): Promise<unknown> {
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    timer = setTimeout(
      () => reject(new Error(`no answer in ${CONNECT_SECONDS} seconds`)),
      1000 * CONNECT_SECONDS,
    );
    redis.on("error", reject);
    redis
      .connect()
      .then(() => redis.ping())
      .then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

async function loadPeers(): Promise<[typeof BullMq, typeof IoRedis]> {
  try {
    return await Promise.all([import("bullmq"), import("ioredis")]);
  } catch (cause) {
    if (!/MODULE_NOT_FOUND$/.test((cause as NodeJS.ErrnoException).code ?? "")) throw cause;
    throw new ClusterError("a cluster needs two more packages; run npm install bullmq@6 ioredis@6", {
      cause,
    });
  }
}

function withoutPassword(error: unknown, { settings: { password } }: Address): string {
  const { code, message } = error as Partial<NodeJS.ErrnoException>;
  if (code === "ECONNREFUSED") return "the connection was refused; is the server running there?";
  if (code === "ENOTFOUND") return "there is no such host";
  const text = message || code || String(error);
  if (text.startsWith("WRONGPASS")) return "it refused the user name or password";
  if (text.startsWith("NOAUTH")) return "it asks for a password";
  // A server that knows no such command quotes its arguments, and may cut them short.
  const unquoted = text.replace(/,? with args beginning with[^]*/, "");
  return password ? unquoted.replaceAll(password, "***") : unquoted;
}
