// Opens the database that its argument names. Each line in is a JSON array of statements, and each
// line out is [seconds, the rows of each statement].
"use strict";

const { createInterface } = require("node:readline");
const { DuckDBInstance, DuckDBListValue, DuckDBTimestampValue } = require("@duckdb/node-api");

/**
 * Spells the values that JSON lacks.
 * @param {string} _key
 * @param {any} value
 * @returns {unknown}
 */
function plain(_key, value) {
  if (typeof value === "bigint") return Number(value);
  if (value instanceof DuckDBListValue) return value.items;
  if (value instanceof DuckDBTimestampValue) return value.toString();
  return value;
}

/**
 * @param {string} path
 * @returns {Promise<void>}
 */
async function serve(path) {
  const database = await DuckDBInstance.create(path, {
    autoinstall_known_extensions: "false",
    storage_compatibility_version: "latest",
  });
  const link = await database.connect();
  for await (const line of createInterface({ input: process.stdin })) {
    const statements = JSON.parse(line);
    const results = [];
    const start = performance.now();
    for (const sql of statements) results.push((await link.runAndReadAll(sql)).getRows());
    console.log(JSON.stringify([(performance.now() - start) / 1000, results], plain));
  }
  link.closeSync();
  database.closeSync();
}

serve(process.argv[2]);
