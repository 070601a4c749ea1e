// A quad filter's statements, as a table.
import { h } from "../../../lib/dom.js";
import { plural, shorten } from "../../../lib/format.js";
import { Names } from "../../../lib/rdf.js";
import { emptyState } from "../../../lib/ui.js";
import { listing } from "./listing.js";
import { readStart } from "./reading.js";

const MAX_STATEMENTS = 5000;
const MAX_REPLY_LENGTH = 4 << 20;
const MAX_LITERAL_LENGTH = 300;

/** A term of canonical N-Quads: a node, or a literal with its language or datatype. */
const TERM = /<([^>]*)>|(_:\S+)|"([^"\\]*(?:\\.[^"\\]*)*)"(?:(@\S+)|\^\^<([^>]*)>)?/gs;

/**
 * @param {RegExpMatchArray} term
 * @param {Names} names
 */
function showTerm([, iri, blank, escaped, language, datatype], names) {
    if (escaped === undefined) return names.show(iri ?? blank);
    // Canonical N-Quads has only escapes that JSON has too.
    const text = JSON.parse(`"${escaped}"`);
    const length = datatype?.endsWith("#base64Binary") ? 24 : MAX_LITERAL_LENGTH;
    const shown = shorten(text, length);
    const note = language ?? (datatype && names.shorten(datatype));
    return [
        h("span", { dir: "auto" }, shown || h("span", { class: "value absent" }, "empty text")),
        note && h("small", { class: "muted" }, ` ${note}`),
    ];
}

/** @type {import("./results.js").Runner} */
export async function runQuads({ query, signal }, schema) {
    const request = { path: "/v1/quads", body: { query } };
    const bounded = { ...request, body: { query, limit: MAX_STATEMENTS + 1 } };
    const { text, isWhole } = await readStart(bounded, MAX_REPLY_LENGTH, signal);
    const lines = text.split("\n").slice(0, -1);
    const quads = lines.slice(0, MAX_STATEMENTS).map((line) => [...line.matchAll(TERM)]);
    const isAll = isWhole && lines.length <= MAX_STATEMENTS;
    const summary = `${isAll ? "" : "More than "}${plural(quads.length, "statement")}`;
    if (quads.length === 0) {
        const title = isAll ? "No statement matches" : "The first statement is too long to show";
        return { summary, request, content: emptyState(title) };
    }

    const names = new Names(schema);
    const headings = ["Subject", "Predicate", "Object"];
    if (quads.some((quad) => quad.length > 3)) headings.push("Graph");
    const content = listing("Statements", headings, quads, (quad, row) =>
        headings.map((_, place) => {
            const term = quad[place] && showTerm(quad[place], names);
            const repeats = place === 0 && quads[row - 1]?.[0][0] === quad[0][0];
            return repeats ? h("span", { class: "repeated" }, term) : term;
        }),
    );
    return { summary, request, content };
}
