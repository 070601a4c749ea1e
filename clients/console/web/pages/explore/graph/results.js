// The three graph languages, as the explore page sees them.
import { h } from "../../../lib/dom.js";
import { loadSchema } from "../../../lib/schema.js";
import { refill } from "../widgets.js";
import { runPaths } from "./paths.js";
import { runQuads } from "./quads.js";
import { runVersa } from "./versa.js";

/**
 * @typedef {object} Search
 * @property {string} lang
 * @property {string} query
 * @property {object} [variables]
 * @property {URLSearchParams} params
 * @property {(changes: Record<string, string | null>) => void} setParams Runs the query again.
 * @property {AbortSignal} signal
 *
 * @typedef {object} Outcome
 * @property {string} summary
 * @property {{path: string, body: object}} request What fetches the whole result.
 * @property {import("../../../lib/dom.js").Child} content
 *
 * @typedef {(search: Search, schema: import("../../../lib/schema.js").Schema) => Promise<Outcome>}
 *   Runner
 */

/** @type {Record<string, Runner>} */
const RUNNERS = { paths: runPaths, quads: runQuads, versa: runVersa };

/**
 * Runs the query, and only if it succeeds replaces what `root` shows.
 * @param {HTMLElement} root
 * @param {Search} search
 */
export async function showGraphResults(root, search) {
    const { summary, request, content } = await RUNNERS[search.lang](search, await loadSchema());
    search.signal.throwIfAborted();
    refill(root, h("div", { class: "card graph-results" }, content));
    return { summary, request };
}
