// The facets beside the results. They are fetched after the rows, so they never hold those up.

import { isAbort, post } from "../../lib/api.js";
import { fill, h, icon } from "../../lib/dom.js";
import { formatCount, formatDuration, formatInstant, shorten } from "../../lib/format.js";
import { stringifyJson } from "../../lib/json.js";
import { button, problemBox } from "../../lib/ui.js";
import { listParam } from "./address.js";
import { histogram } from "./histogram.js";
import { requires, toggle, withoutRange, withRange } from "./language/narrow.js";
import { equality, isScalar, pathsIn, textOf } from "./language/spelling.js";
import { chooseFacets } from "./sample.js";
import { dropdown, refill, tagChecklist, tagName } from "./widgets.js";

/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {import("./sample.js").Profile} Profile */
/**
 * @typedef {object} Facet
 * @property {number} count
 * @property {{value: unknown, count: number}[]} values
 * @property {import("./histogram.js").Bucket[]} [histogram]
 */

const VALUES_SHOWN = 5;
const BESIDE_THE_TABLE = "(min-width: 901px)";

/**
 * @param {Tag} tag
 * @param {unknown} value
 */
function valueText({ type }, value) {
    const text = shorten(textOf(value), 200);
    if (type === "datetime") return formatInstant(text);
    return type === "duration" ? formatDuration(text) : text || "(empty text)";
}

/** @param {import("./page.js").Explorer} explorer */
export function createFacets({ address, go, visit }) {
    const list = h("div", { class: "facet-list" });
    const opener = button("Facets", () => setOpen(list.hidden),
        { icon: "filter", kind: "quiet small" });
    const element = h("aside", { class: "facets", "aria-label": "Facets" },
        h("div", { class: "facets-head" }, opener, dropdown("Choose", "plus", chooser)), list);

    /** @type {string[]} */
    let paths = [];
    /** @type {Record<string, Facet>} */
    let facets = {};
    /** The matches that `paths` was chosen for, and the request that `facets` answers. */
    let chosenFor = "";
    let loadedFor = "";
    /** Fetches what is put off while the panel was closed. */
    let catchUp = () => {};
    const expanded = new Set();

    /** @param {boolean} open */
    function setOpen(open) {
        list.hidden = !open;
        opener.ariaExpanded = String(open);
        if (open) catchUp();
    }

    function chooser() {
        const checked = new Set(paths);
        return tagChecklist(address.schema.tags, checked, () => {
            go({ facets: listParam([...checked]) }, { cursors: address.cursors });
        });
    }

    /** @param {string} query */
    function narrow(query) {
        go({ q: query });
        // The same facets stay under the pointer.
        chosenFor = stringifyJson(address.matching);
    }

    /**
     * @param {Tag} tag
     * @param {Facet} facet
     */
    function valueList(tag, { values }) {
        const { dialect, query } = address;
        const folds = values.length > VALUES_SHOWN + 1;
        const folded = folds && !expanded.has(tag.path);
        const items = values.slice(0, folded ? VALUES_SHOWN : undefined).map(({ value, count }) => {
            const condition = equality(dialect, tag, value);
            const pressed = requires(dialect, query, condition);
            const text = valueText(tag, value);
            return h("button", {
                type: "button", class: "facet-value", title: text, "aria-pressed": pressed,
                "data-key": condition, style: { "--share": count / values[0].count },
                onclick: () => narrow(toggle(dialect, query, condition)),
            }, pressed && icon("check"), h("span", null, text), " ",
            h("small", null, formatCount(count)));
        });
        const fold = () => {
            if (!expanded.delete(tag.path)) expanded.add(tag.path);
            draw();
        };
        return [items, folds && h("button", {
            type: "button", class: "facet-more", "data-key": `more ${tag.path}`, onclick: fold,
        }, folded ? "Show more" : "Show fewer")];
    }

    /**
     * @param {Tag} tag
     * @param {Facet} facet
     */
    function section(tag, facet) {
        const { dialect, query } = address;
        const widened = isScalar(tag.type) ? withoutRange(dialect, query, tag) : undefined;
        // Two bounds on a set may be met by different members, so a range would find too much.
        const buckets = !tag.many && facet.values.length > VALUES_SHOWN + 1 && facet.histogram;
        return h("section", { class: "facet", "aria-label": tag.path },
            h("header", null, h("h2", { title: tag.description || null }, tagName(tag.path)),
                widened !== undefined && h("button", {
                    type: "button", class: "facet-more", "data-key": tag.path,
                    "aria-label": `Clear the range of ${tag.path}`, onclick: () => narrow(widened),
                }, "Clear")),
            facet.count === 0 && h("p", { class: "help" }, "No match has this tag."),
            buckets
                ? histogram(tag, buckets, (range) => narrow(withRange(dialect, query, tag, range)))
                : valueList(tag, facet));
    }

    function draw() {
        const sections = paths.flatMap((path) => {
            const tag = address.schema.byPath.get(path);
            return tag && facets[path] ? [section(tag, facets[path])] : [];
        });
        refill(list, sections,
            sections.length === 0 && h("p", { class: "help" }, "Choose tags to count values of."));
    }

    /**
     * @param {number} revision
     * @param {AbortSignal} signal
     */
    async function load(revision, signal) {
        const body = { ...address.matching, limit: 0, facets: paths };
        const wanted = stringifyJson([body, revision]);
        try {
            if (wanted !== loadedFor) facets = (await post("/v1/select", body, { signal })).facets;
            loadedFor = wanted;
            draw();
        } catch (error) {
            if (isAbort(error)) return;
            fill(list, problemBox(error));
        }
        list.ariaBusy = null;
    }

    const beside = matchMedia(BESIDE_THE_TABLE);
    beside.addEventListener("change", () => setOpen(beside.matches), { signal: visit });
    setOpen(beside.matches);
    return {
        element,

        /** Until the next `show`, what is drawn belongs to another query. */
        markStale() {
            list.ariaBusy = "true";
        },

        /**
         * @param {Profile[]} profiles Of the rows on the page.
         * @param {number} revision Theirs.
         * @param {AbortSignal} signal
         */
        async show(profiles, revision, signal) {
            const named = pathsIn(address.dialect, address.query);
            const matches = stringifyJson(address.matching);
            const steady = (matches === chosenFor && paths.length > 0) || profiles.length === 0;
            chosenFor = matches;
            paths = address.chosen("facets") ?? (steady ? paths : chooseFacets(profiles, named));
            paths = paths.filter((path) => address.schema.byPath.has(path));
            catchUp = () => load(revision, signal);
            if (!list.hidden) await load(revision, signal);
        },

        /** @param {string} path */
        valuesOf: (path) => facets[path]?.values.map(({ value }) => value) ?? [],
    };
}
