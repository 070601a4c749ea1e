// What the explore page shows is in its address, to be shared, reloaded and gone back to.

import { href, push, replace } from "../../lib/router.js";
import { namespaceOf } from "../../lib/schema.js";
import { graphTokens } from "./graph/tokens.js";
import { tokensOf } from "./language/spelling.js";
import { parametersIn, valuesFor } from "./parameters.js";

/** @typedef {import("../../lib/schema.js").Schema} Schema */
/** @typedef {Record<string, string | null | undefined>} Edits An empty one removes its name. */

/** `selects` marks those that find objects, and so fill the table. */
export const LANGUAGES = [
    { lang: "bfql", name: "BFQL", selects: true, placeholder: "Type a tag's name to begin",
        about: "Find objects by the values that people have tagged them with" },
    { lang: "tableql", name: "TableQL", selects: true, about: "Search with a few words",
        placeholder: "Search" },
    { lang: "paths", name: "Paths", selects: false, about: "See how objects are connected",
        placeholder: '("an-id" *)' },
    { lang: "quads", name: "Quads", selects: false, about: "Pick statements out of the graph",
        placeholder: "subject; predicate; object" },
    { lang: "versa", name: "Versa", selects: false, about: "Follow links and compute",
        placeholder: ":an-id - namespace:tag -> *" },
];

/** Stands for an empty list, since an empty parameter is an absent one. */
const NONE = "-";

/** @param {string[]} paths */
export function listParam(paths) {
    return paths.join(",") || NONE;
}

/** @param {Schema} schema */
function busiestNamespace({ tags }) {
    /** @type {Map<string, number>} */
    const totals = new Map();
    for (const { path, count } of tags)
        totals.set(namespaceOf(path), (totals.get(namespaceOf(path)) ?? 0) + count);
    return [...totals].sort((a, b) => b[1] - a[1])[0]?.[0] ?? "";
}

export class Address {
    /** Whether the newest history entry is a query that is still being typed. */
    #typing = false;

    /**
     * @param {URLSearchParams} params
     * @param {Schema} schema
     */
    constructor(params, schema) {
        this.params = new URLSearchParams(params);
        this.schema = schema;
        /** @type {string[]} The cursors that led to this page of results. */
        this.cursors = history.state?.cursors ?? [];
    }

    get language() {
        return LANGUAGES.find(({ lang }) => lang === this.params.get("lang")) ?? LANGUAGES[0];
    }

    get lang() {
        return this.language.lang;
    }

    get query() {
        return this.params.get("q") ?? "";
    }

    /** TableQL's table: by default, the namespace that holds the most values. */
    get namespace() {
        return this.params.get("ns") ?? busiestNamespace(this.schema);
    }

    get dialect() {
        return { lang: this.lang, namespace: this.namespace };
    }

    /** As `order_by` spells it; empty for the default order. */
    get sort() {
        const sort = this.params.get("sort") ?? "";
        const path = sort.replace(/^-/, "");
        return path === "id" || this.schema.byPath.has(path) ? sort : "";
    }

    /** Splits a text as the present language does. @param {string} text */
    tokenize(text) {
        return this.language.selects ? tokensOf(this.dialect, text) : graphTokens(this.lang, text);
    }

    /** The query's $names. In a quad filter those are places, and take no value. */
    get parameters() {
        if (this.lang === "quads" || !this.query.includes("$")) return [];
        return parametersIn(this.tokenize(this.query));
    }

    /** What they stand for, if any has a value. */
    get values() {
        return valuesFor(this.parameters, this.params);
    }

    /** The fields of a request that say which objects are meant. */
    get matching() {
        const where = this.query.trim() ? this.query : undefined;
        if (this.lang === "tableql") return { ...this.dialect, where };
        return { where, params: this.values };
    }

    /**
     * The tags that the user chose and that still exist, or nothing if the choice is ours.
     * @param {"columns" | "facets"} name
     */
    chosen(name) {
        return this.params.get(name)?.split(",").filter((path) => this.schema.byPath.has(path));
    }

    /** A value whose $name has left the query is remembered, but not shared. */
    get #target() {
        const used = this.parameters.map(({ name }) => name);
        const shared = [...this.params].filter(([name]) => name[0] !== "$" || used.includes(name));
        return href("/", new URLSearchParams(shared));
    }

    /**
     * Adds a history entry, except that a run of typing makes only one.
     * @param {Edits} edits
     * @param {{typed?: boolean, cursors?: string[]}} [options]
     */
    change(edits, { typed = false, cursors = [] } = {}) {
        const before = this.#target + this.cursors;
        for (const [name, value] of Object.entries(edits)) {
            if (value) this.params.set(name, value);
            else this.params.delete(name);
        }
        this.cursors = cursors;
        const target = this.#target;
        if (target + cursors !== before) {
            (typed && this.#typing ? replace : push)(target);
            if (cursors.length > 0) history.replaceState({ cursors }, "");
        }
        this.#typing = typed;
    }
}
