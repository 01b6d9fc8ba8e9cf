import { defineConfig } from "vitest/config";
import shared from "../../../../vitest.config.js";

/** The tests that need redis-server and openssl on the path, and the built packages. */
export default defineConfig({ ...shared, test: { ...shared.test, include: ["test/cluster/*.cluster.ts"] } });
