// A filter inside someone else's framework: a Hono app that smooths out each sensor's noise and flags surprises.
// It keeps nothing between requests but a JSON snapshot, so the Map could be any store, and the server stateless.
import { createFilter, restoreFilter } from "@seqbayes/filters";
import { DataError, localLevel } from "@seqbayes/models";
import { Hono } from "hono";

const model = localLevel({
  levelVariance: 0.01,
  observationVariance: 0.25,
  initialMean: 20,
  initialVariance: 25,
});
const store = new Map<string, string>();

const app = new Hono().post("/sensors/:name", async (context) => {
  const name = context.req.param("name");
  const { value } = await context.req.json();
  const saved = store.get(name);
  const running = saved === undefined ? createFilter(model) : restoreFilter(model, saved);
  try {
    const before = running.logLikelihood;
    const { states, logLikelihood } = running.update(value);
    store.set(name, JSON.stringify(running.snapshot()));
    return context.json({ ...states.level, surprising: logLikelihood - before < -8 });
  } catch (error) {
    if (error instanceof DataError) return context.json({ error: error.message }, 400);
    throw error;
  }
});

// `app.request` calls the app with no socket. To serve it, pass `app.fetch` to the runtime's server.
for (const value of [21.3, 20.8, null, 21.1, "21.4", 26.0, 21.2]) {
  const response = await app.request("/sensors/kitchen", { method: "POST", body: JSON.stringify({ value }) });
  console.log(JSON.stringify(value).padEnd(7), response.status, await response.text());
}
