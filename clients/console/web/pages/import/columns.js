// The table of a file's columns, where their types are corrected.

import { fill, h } from "../../lib/dom.js";
import { TYPES, typeName } from "../../lib/schema.js";
import { table } from "../../lib/ui.js";

/** @typedef {import("./job.js").Column} Column */

const CHOICES = [
    ...TYPES, ...TYPES.filter((type) => type !== "binary").map((type) => `${type}[]`), "json",
];

export function columnsTable() {
    /** @type {Map<string, string>} The user's corrections, by column. */
    const chosen = new Map();
    /** @type {Map<string, string[]>} Kept, since a column that is left out is not read. */
    const examples = new Map();
    const element = h("div", { class: "file-columns" });

    /**
     * @param {Column} column
     * @param {boolean} exists Whether its tag does, which settles the type.
     */
    function typeSelect({ name, type, many = false }, exists) {
        const found = type ? typeName({ type, many }) : "no values";
        const select = h("select",
            { "aria-label": `Type of ${name}`, value: chosen.get(name) ?? "" },
            h("option", { value: "" }, chosen.has(name) ? "automatic" : found),
            !exists && CHOICES.filter((choice) => choice !== found || chosen.has(name))
                .map((choice) => h("option", null, choice)),
            h("option", { value: "skip" }, "leave out"));
        select.addEventListener("change",
            () => (select.value ? chosen.set(name, select.value) : chosen.delete(name)));
        return select;
    }

    /**
     * @param {Column} column
     * @param {import("./job.js").Report} report
     */
    function row(column, report) {
        const { name, tag } = column;
        const isNew = tag !== undefined && tag in report.created_tags;
        if (column.examples.length)
            examples.set(name, column.examples);
        return h("tr", { class: tag ? null : "muted" }, h("th", { scope: "row" }, name),
            h("td", null, typeSelect(column, tag !== undefined && !isNew)),
            h("td", { class: "nowrap" }, tag ? h("code", null, tag) : "none", " ",
                isNew && h("span", { class: "badge accent" }, "new")),
            h("td", { class: "samples" }, examples.get(name)?.join("  ·  ")));
    }

    return {
        element,
        /** @param {unknown} idColumn It takes no type. */
        types: (idColumn) => [...chosen].filter(([name]) => name !== idColumn)
            .map(([name, type]) => `${name}:${type}`).join(",") || null,
        /** @param {import("./job.js").Report} report */
        show(report) {
            const focused = element.querySelector("select:focus")?.ariaLabel;
            const rows = report.columns.map((column) => row(column, report));
            // RDF has predicates rather than columns.
            const tags = Object.entries(report.created_tags).map(([path, type]) =>
                h("tr", null, h("td", null, h("code", null, path)), h("td", null, type)));
            fill(element, rows.length
                ? table("Columns", ["Column", "Type", "Tag", "Examples"], rows)
                : tags.length > 0 && table("New tags", ["New tag", "Type"], tags));
            [...element.querySelectorAll("select")].find((s) => s.ariaLabel === focused)?.focus();
        },
    };
}
