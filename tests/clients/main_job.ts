// The main job, through a client generated from /openapi.json: main_job.js URL TOKEN
import assert from "node:assert/strict";
import createClient from "openapi-fetch";

import type { paths } from "./api.js";

const [baseUrl, token] = process.argv.slice(2);
const api = createClient<paths>({ baseUrl, headers: { Authorization: `Bearer ${token}` } });

const imported = await api.POST("/v1/import", {
  params: { query: { namespace: "planet", create_tags: true } },
  body: [
    { id: "sol/mars", name: "Mars", moons: 2 },
    { id: "sol/uranus", name: "Uranus", moons: 28 },
  ],
});
assert.deepEqual(imported.data?.created_tags, { "planet/moons": "integer", "planet/name": "string" });

await api.PUT("/v1/tags/{namespace}/{tag}", {
  params: { path: { namespace: "planet", tag: "visitors" } },
  body: { type: "string", many: true },
});
const updated = await api.POST("/v1/update", {
  body: { update: { "planet/visitors": { add: ["Viking"] } }, where: "planet/moons < $few", params: { few: 9 } },
});
assert.equal(updated.data?.changed, 1);
const deleted = await api.POST("/v1/delete", {
  body: { delete: ["planet/name"], where: "planet/moons > 9", expect: 1 },
});
assert.ok(deleted.data);

const selected = await api.GET("/v1/select", {
  params: { query: { select: ["planet/name", "planet/visitors"], order_by: ["-planet/moons"] } },
});
assert.ok(typeof selected.data === "object");
assert.deepEqual(selected.data.objects, [
  { id: "sol/uranus" },
  { id: "sol/mars", "planet/name": "Mars", "planet/visitors": ["Viking"] },
]);

await api.POST("/v1/changes/{revision}/undo", { params: { path: { revision: deleted.data.revision } } });
const uranus = await api.GET("/v1/objects/{id}", { params: { path: { id: "sol/uranus" } } });
assert.equal(uranus.data?.["planet/name"], "Uranus");

const mistaken = await api.POST("/v1/select", { body: { where: "has planet/nam" } });
assert.equal(mistaken.error?.code, "unknown_tag");
// @ts-expect-error The types know that an update needs its query.
const unbounded = await api.POST("/v1/update", { body: { update: { "planet/moons": 0 } } });
assert.equal(unbounded.response.status, 400);
