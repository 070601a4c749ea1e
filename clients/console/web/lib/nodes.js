// Each id is one node of the graph, as docs/graph.md defines it.

/** @typedef {import("./values.js").Term} Term */

export const OBJECTS = "urn:buffquill:object:";

/** The id that an IRI, or a blank node's `_:label`, stands for. @param {string} iri */
export function idOfIri(iri) {
    if (!iri.startsWith(OBJECTS)) return iri;
    try {
        return decodeURIComponent(iri.slice(OBJECTS.length));
    } catch {
        return iri;
    }
}

/** @param {string} id */
export function iriOfId(id) {
    if (/^(_|[a-z][a-z\d+.-]*):[^\s<>"{}|\\^`]*$/i.test(id)) return id;
    // The server also escapes the few signs that encodeURIComponent spares.
    return OBJECTS + encodeURIComponent(id)
        .replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** Nothing for a literal. @param {Term} term */
export function idOfTerm({ type, value }) {
    if (type === "literal") return undefined;
    return type === "bnode" ? `_:${value}` : idOfIri(value);
}
