// The tags and namespaces that the caller can see. The router forgets them at each navigation.

import { get } from "./api.js";

export const TYPES = /** @type {const} */ ([
    "string", "integer", "float", "boolean", "datetime", "duration", "pointer", "link", "binary",
    "term",
]);

/** @typedef {typeof TYPES[number]} Type */

/**
 * @typedef {object} Tag
 * @property {string} path
 * @property {Type} type
 * @property {boolean} many
 * @property {string} description
 * @property {string | null} iri
 * @property {boolean} private
 * @property {boolean} writable
 * @property {number} count
 * @property {string[]} [writers] Shown to its admins.
 * @property {string[]} [readers] Shown to its admins.
 */

/**
 * @typedef {object} Namespace
 * @property {string} name
 * @property {string} description
 * @property {string | null} iri
 * @property {string[]} [admins]
 */

/** @typedef {{tags: Tag[], namespaces: Namespace[], byPath: Map<string, Tag>}} Schema */

/** @type {Promise<Schema> | null} */
let cached = null;

/** @returns {Promise<Schema>} */
async function fetchSchema() {
    /** @type {[{tags: Tag[]}, {namespaces: Namespace[]}]} */
    const [{ tags }, { namespaces }] = await Promise.all([get("/v1/tags"), get("/v1/namespaces")]);
    return { tags, namespaces, byPath: new Map(tags.map((tag) => [tag.path, tag])) };
}

export function loadSchema() {
    cached ??= fetchSchema().catch((error) => {
        forgetSchema();
        throw error;
    });
    return cached;
}

export function forgetSchema() {
    cached = null;
}

/** @param {string} path */
export function namespaceOf(path) {
    return path.slice(0, path.indexOf("/"));
}

/** @param {string} path */
export function nameOf(path) {
    return path.slice(path.indexOf("/") + 1);
}

/**
 * A tag's type as an import spells it: `link[]` for a set of links.
 * @param {Pick<Tag, "type" | "many">} tag
 */
export function typeName({ type, many }) {
    return many ? `${type}[]` : type;
}
