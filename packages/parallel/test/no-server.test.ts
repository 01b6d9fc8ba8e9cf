import { inspect } from "node:util";
import { expect, it } from "vitest";
import { readAddress } from "../src/cluster/address.js";
import { clusterExecutor, ClusterError, startWorker } from "../src/cluster/index.js";
import { freePort } from "./ports.js";

it.each([clusterExecutor, startWorker])(
  "an unreachable Redis is a clear error without the password",
  async (start) => {
    const port = await freePort();
    const error = await start({ redis: `redis://ann:sesame@127.0.0.1:${port}/2` }).catch((error) => error);
    expect(error).toBeInstanceOf(ClusterError);
    expect(error.message).toContain(`127.0.0.1:${port}: the connection was refused`);
    expect(inspect(error, { depth: null })).not.toContain("sesame");
  },
);

it("reads every part of a URL", () => {
  expect(readAddress({ redis: "rediss://ann:a%2Fb@cache.example:6380/3" })).toEqual({
    label: "cache.example:6380",
    settings: {
      host: "cache.example",
      port: 6380,
      db: 3,
      username: "ann",
      password: "a/b",
      tls: { servername: "cache.example" },
    },
  });
  expect(readAddress({ redis: "redis://[::1]", password: "p" }).settings).toEqual({
    host: "::1",
    port: 6379,
    db: 0,
    password: "p",
  });
});

it.each([
  "redis://:sesame/x@host",
  "redis://sesame:12/34@host",
  "redis://ann:12#sesame@host",
  "redis://:sesame%@host",
  "redis://host?password=sesame",
  "http://:sesame@host",
  "sesame",
  "redis://",
])("refuses %s without quoting it", (redis) => {
  const read = () => readAddress({ redis });
  expect(read).toThrow("the Redis URL must look like");
  expect(read).not.toThrow("sesame");
});

it("refuses TLS options that would go unused", () => {
  expect(() => readAddress({ redis: "redis://host", tls: {} })).toThrow("rediss://");
});
