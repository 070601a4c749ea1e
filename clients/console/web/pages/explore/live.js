// Waits for a query's result to change. The page then selects again, rather than patching rows in:
// that keeps the order, count and facets right, and a change to a million objects costs one event.

import { ApiError, hasStatus, send } from "../../lib/api.js";
import { stringifyJson } from "../../lib/json.js";

/** A hidden tab does not watch, since a browser allows few connections to one server. */
async function whenVisible() {
    while (document.hidden) {
        await new Promise((resolve) => {
            document.addEventListener("visibilitychange", resolve, { once: true });
        });
    }
}

/**
 * Resolves at the stream's first event, or at its end.
 * @param {Response} response
 */
async function firstEvent(response) {
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let lastLine = ""; reader;) {
        const { value, done } = await reader.read();
        const text = lastLine + value;
        if (done || /^event:/m.test(text)) return;
        lastLine = text.slice(text.lastIndexOf("\n") + 1);
    }
}

/**
 * A watch refuses the slips in TableQL that a select forgives. Watching every row then serves.
 * @param {import("../../lib/api.js").Query} query
 * @param {AbortSignal} signal
 */
function watch(query, signal) {
    return send("GET", "/v1/watch", { query, signal }).catch((error) => {
        if (query.lang !== "tableql" || !hasStatus(error, 400)) throw error;
        return send("GET", "/v1/watch", { query: { ...query, where: null }, signal });
    });
}

/**
 * Resolves once the matches may differ from what they were at the revision.
 * @param {import("./address.js").Address["matching"]} matching
 * @param {number} since
 * @param {AbortSignal} signal
 */
export async function nextChange(matching, since, signal) {
    const ended = new AbortController();
    document.addEventListener("visibilitychange", () => ended.abort(), { signal: ended.signal });
    try {
        const stop = AbortSignal.any([signal, ended.signal]);
        const query = { ...matching, params: stringifyJson(matching.params), since };
        if (!document.hidden) await firstEvent(await watch(query, stop));
    } catch (error) {
        // A broken stream or an expired revision is mended by selecting again.
        if (error instanceof ApiError && !hasStatus(error, 410)) throw error;
    } finally {
        ended.abort();
    }
    await whenVisible();
    signal.throwIfAborted();
}

/** Whether trying again later may help. @param {unknown} error */
export function isPassing(error) {
    return [0, 502, 503, 504].some((status) => hasStatus(error, status));
}
