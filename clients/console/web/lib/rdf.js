// The store's names in RDF, as docs/graph.md defines them, and how they are shown.
import { h } from "./dom.js";
import { OBJECTS, idOfIri } from "./nodes.js";
import { nameOf, namespaceOf } from "./schema.js";
import { objectLink } from "./values.js";

/**
 * @typedef {import("./schema.js").Schema} Schema
 * @typedef {import("./schema.js").Tag} Tag
 */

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
        const name = this.tags.has(iri) ? text : objectLink(idOfIri(iri), text);
        return h("span", { class: "resource", title: iri }, name);
    }
}
