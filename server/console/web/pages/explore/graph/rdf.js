// The store's names in RDF, as docs/graph.md defines them, and how they are shown.
import { h } from "../../../lib/dom.js";
import { nameOf, namespaceOf } from "../../../lib/schema.js";
import { objectLink } from "../../../lib/values.js";

/**
 * @typedef {import("../../../lib/schema.js").Schema} Schema
 * @typedef {import("../../../lib/schema.js").Tag} Tag
 */

const OBJECTS = "urn:buffquill:object:";

/** These win over a namespace of the same name. */
const FIXED_PREFIXES = {
    "": OBJECTS,
    rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    rdfs: "http://www.w3.org/2000/01/rdf-schema#",
    xsd: "http://www.w3.org/2001/XMLSchema#",
    owl: "http://www.w3.org/2002/07/owl#",
};
const VERSA_PREFIXES = ["versa", "vsort", "v", "vtrav"];

/** What both quad filters and Versa take after a prefix without escapes. */
const PLAIN_NAME = /^\w+(-\w+)*$/;

/** The id that an IRI, or a blank node's `_:label`, stands for. @param {string} iri */
function idOf(iri) {
    if (!iri.startsWith(OBJECTS)) return iri;
    try {
        return decodeURIComponent(iri.slice(OBJECTS.length));
    } catch {
        return iri;
    }
}

/** @param {string} id */
export function iriOfId(id) {
    return /^(_|[a-z][a-z\d+.-]*):[^\s<>"{}|\\^`]*$/i.test(id)
        ? id
        : OBJECTS + encodeURIComponent(id);
}

export class Names {
    /** @param {Schema} schema */
    constructor({ namespaces, tags }) {
        this.bases = new Map(namespaces.map(({ name, iri }) => [name, iri]));
        const own = namespaces.filter(({ name }) => !VERSA_PREFIXES.includes(name));
        const prefixes = Object.fromEntries(own.map(({ name }) => [name, this.baseOf(name)]));
        this.prefixes = Object.entries({ ...prefixes, ...FIXED_PREFIXES });
        this.prefixes.sort((a, b) => b[1].length - a[1].length);
        this.tags = new Set(tags.map((tag) => this.iriOfTag(tag)));
    }

    /** @param {string} namespace */
    baseOf(namespace) {
        return this.bases.get(namespace) ?? `urn:buffquill:tag:${namespace}/`;
    }

    /** @param {Tag} tag */
    iriOfTag({ iri, path }) {
        return iri ?? this.baseOf(namespaceOf(path)) + nameOf(path);
    }

    /** With the longest prefix that fits, for reading. @param {string} iri */
    shorten(iri) {
        const found = this.prefixes.find(([, base]) => iri.startsWith(base));
        return found ? `${found[0]}:${iri.slice(found[1].length)}` : iri;
    }

    /**
     * As a query in that language writes it.
     * @param {string} lang
     * @param {string} iri
     */
    spell(lang, iri) {
        const short = this.shorten(iri);
        const [prefix, ...name] = short.split(":");
        const isPlain = /^([a-z]\w*)?$/i.test(prefix) && PLAIN_NAME.test(name.join(":"));
        if (iri.startsWith("_:") || (short !== iri && isPlain)) return short;
        return lang === "versa" ? `@"${iri}"` : `<${iri}>`;
    }

    /** Any resource but a tag is an object, and so has a page. @param {string} iri */
    show(iri) {
        const text = this.shorten(iri);
        const name = this.tags.has(iri) ? text : objectLink(idOf(iri), text);
        return h("span", { class: "resource", title: iri }, name);
    }
}
