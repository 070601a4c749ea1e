// The requests of an import: rehearsals, and then the real one.

import { ApiError, hasStatus, upload } from "../../lib/api.js";

/** @typedef {import("../../lib/api.js").Query} Query */
/** @typedef {import("../../lib/schema.js").Type} Type */

/**
 * @typedef {object} Column
 * @property {string} name
 * @property {string[]} examples
 * @property {string} [tag] Absent, like its type, if it is left out or has no values.
 * @property {Type} [type]
 * @property {boolean} [many]
 */

/**
 * @typedef {object} Report
 * @property {number} objects
 * @property {number} values
 * @property {number} changed
 * @property {Record<string, Type>} created_tags
 * @property {string[]} warnings
 * @property {Column[]} columns
 * @property {number} revision
 */

/** A dry run holds up other writes as an import does, so a large file is judged by its start. */
export const SAMPLE_BYTES = 4 << 20;

const FORMATS = new Map(Object.entries({
    csv: "csv", tsv: "csv", json: "json", ndjson: "ndjson", jsonl: "ndjson",
    ttl: "turtle", trig: "trig", nt: "ntriples", nq: "nquads",
}));

/** @param {File} file */
export function formatOf(file) {
    return FORMATS.get(file.name.split(".").at(-1)?.toLowerCase() ?? "") ?? "";
}

/** @param {string} format */
export function isRdf(format) {
    return ["turtle", "trig", "ntriples", "nquads"].includes(format);
}

/**
 * @param {Blob} body
 * @param {Query} query
 * @param {Parameters<typeof upload>[3]} options
 * @returns {Promise<Report>}
 */
export function sendFile(body, query, options) {
    // Without a type: browsers guess it from the name, and call a CSV file a spreadsheet.
    return upload("POST", "/v1/import", body.slice(),
        { ...options, query: { ...query, create_tags: true, describe: true } });
}

/**
 * The whole lines within the first SAMPLE_BYTES.
 * @param {File} file
 */
async function sampleOf(file) {
    const bytes = new Uint8Array(await file.slice(0, SAMPLE_BYTES).arrayBuffer());
    return file.slice(0, bytes.lastIndexOf("\n".charCodeAt(0)) + 1);
}

/**
 * @param {File} file
 * @param {Query} query
 * @param {AbortSignal} signal
 * @returns {Promise<Report & {partial: boolean}>}
 */
export async function rehearse(file, query, signal) {
    const dry = { ...query, dry_run: true };
    const sample = file.size > SAMPLE_BYTES ? await sampleOf(file) : null;
    if (sample?.size) {
        try {
            return { ...await sendFile(sample, dry, { signal }), partial: true };
        } catch (error) {
            // The cut may have split a record, so only the whole file can be blamed.
            if (!hasStatus(error, 400) || lacksIdColumn(error))
                throw error;
        }
    }
    return { ...await sendFile(file, dry, { signal }), partial: false };
}

/** @param {unknown} error */
export function lacksIdColumn(error) {
    return error instanceof ApiError && error.problem.code === "invalid_request"
        && error.problem.column === "id";
}
