// Shows a stored value according to its type.

import { h, icon } from "./dom.js";
import { formatBytes, formatDuration, formatInstant, shorten } from "./format.js";
import { idOfTerm } from "./nodes.js";
import { objectHref } from "./router.js";
import { chips } from "./ui.js";

/** @typedef {import("./schema.js").Type} Type */
/** @typedef {{mime: string, size: number, sha256: string}} Binary */
/**
 * @typedef {{type: string, value: string, "xml:lang"?: string, datatype?: string, graph?: string}}
 *     Term
 */
/** @typedef {string | number | bigint | boolean | Binary | Term} Member */
/** @typedef {Member | Member[]} Value */
/** @typedef {{id: string} & Record<string, Value>} StoredObject */

const LINKED_SCHEMES = /^(https?:\/\/|mailto:)/i;
const BRIEF = { characters: 160, members: 4 };
const FULL = { characters: Infinity, members: 200 };

/**
 * A link if following it cannot run script, and otherwise text.
 * @param {string} url
 * @param {string} [text]
 */
function showUrl(url, text = url) {
    if (!LINKED_SCHEMES.test(url))
        return h("span", { class: "value pointer" }, text);
    return h("a",
        { class: "value pointer", href: url, target: "_blank", rel: "noopener noreferrer" }, text);
}

/**
 * @param {string} id
 * @param {string} [text]
 */
export function objectLink(id, text = id) {
    return h("a", { class: "value link", href: objectHref(id) }, text);
}

/**
 * @param {Term} term
 * @param {number} length
 */
function showTerm(term, length) {
    const text = shorten(term.type === "bnode" ? `_:${term.value}` : term.value, length);
    const notes = [
        term["xml:lang"] && `@${term["xml:lang"]}`,
        term.datatype?.replace("http://www.w3.org/2001/XMLSchema#", "xsd:"),
        term.graph && `in ${term.graph}`,
    ].filter(Boolean);
    const id = idOfTerm(term);
    const link = LINKED_SCHEMES.test(term.value) ? showUrl : objectLink;
    return h("span", { class: "value term" }, id === undefined ? text : link(id, text),
        notes.length > 0 && h("small", { class: "muted" }, ` ${notes.join(" ")}`));
}

/**
 * @param {Member} member
 * @param {Type | undefined} type
 * @param {number} length
 * @returns {HTMLElement}
 */
function showMember(member, type, length) {
    if (typeof member === "object") {
        return "sha256" in member
            ? h("span", { class: "value binary" }, icon("file"),
                ` ${member.mime}, ${formatBytes(member.size)}`)
            : showTerm(member, length);
    }
    if (typeof member === "boolean")
        return h("span", { class: `value boolean ${member}` }, String(member));
    if (typeof member !== "string")
        return h("span", { class: "value number" }, String(member));
    if (type === "link")
        return objectLink(member, shorten(member, length));
    if (type === "pointer")
        return showUrl(member, shorten(member, length));
    // History can hold values of an earlier tag of the same path, so the spelling is checked.
    if (type === "datetime" && /^\d{4}-.*Z$/.test(member))
        return h("time", { class: "value number", datetime: member }, formatInstant(member));
    if (type === "duration" && /^-?\d+[ds]$/.test(member))
        return h("span", { class: "value number", title: member }, formatDuration(member));
    if (member === "")
        return h("span", { class: "value absent" }, "empty text");
    return h("span", { class: "value string", dir: "auto" }, shorten(member, length));
}

/**
 * @param {Value | null | undefined} value
 * @param {Type | undefined} type Undefined if the tag has been dropped.
 * @param {{brief?: boolean}} [options] `brief` cuts long texts and sets to suit a table's cell.
 * @returns {HTMLElement}
 */
export function showValue(value, type, { brief = false } = {}) {
    const { characters, members } = brief ? BRIEF : FULL;
    if (value === null || value === undefined)
        return h("span", { class: "value absent" }, "none");
    if (!Array.isArray(value))
        return showMember(value, type, characters);
    return chips(value, (member) => showMember(member, type, characters), members);
}
