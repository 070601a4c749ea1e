// The table of matches.

import { h, icon } from "../../lib/dom.js";
import { stringifyJson } from "../../lib/json.js";
import { nameOf, namespaceOf, typeName } from "../../lib/schema.js";
import { objectLink, showValue } from "../../lib/values.js";

/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {import("./sample.js").Row} Row */

/** @param {Tag} tag */
function alignment({ type, many }) {
    return !many && ["integer", "float", "duration"].includes(type) && "numeric";
}

/**
 * Clicks sort ascending, then descending, then not at all.
 * @param {Tag | undefined} tag Nothing for the id.
 * @param {string} sort
 * @param {(sort: string) => void} setSort
 */
function heading(tag, sort, setSort) {
    const path = tag?.path ?? "id";
    const order = sort === path ? "ascending" : sort === `-${path}` ? "descending" : undefined;
    const next = { ascending: `-${path}`, descending: "", none: path }[order ?? "none"];
    const title = tag && [typeName(tag), tag.description].filter(Boolean).join(": ");
    const label = [
        h("small", null, tag && `${namespaceOf(path)}/`),
        h("span", null, nameOf(path), order && icon(order === "ascending" ? "up" : "down")),
    ];
    return h("th", { scope: "col", class: [tag && alignment(tag)], "aria-sort": order, title },
        tag?.type === "binary" ? h("div", null, label) : h("button", {
            type: "button", "aria-label": path, "data-key": path, onclick: () => setSort(next),
        }, label));
}

/**
 * @param {Row} row
 * @param {Tag} tag
 */
function cell(row, tag) {
    const value = row[tag.path];
    if (value === undefined) return h("td");
    const shown = showValue(value, tag.type, { brief: true });
    const title = typeof value === "string" && value.length > 40 ? shown.textContent : null;
    return h("td", { class: [alignment(tag)], title }, h("div", null, shown));
}

/**
 * @param {object} table
 * @param {Row[]} table.rows
 * @param {Tag[]} table.columns
 * @param {Row[]} [table.earlier] The rows before a change: those that differ now are lit up.
 * @param {string} table.sort
 * @param {(sort: string) => void} table.setSort
 */
export function resultsTable({ rows, columns, earlier, sort, setSort }) {
    const unchanged = earlier && new Set(earlier.map((row) => stringifyJson(row)));
    const body = rows.map((row) => {
        const link = objectLink(row.id);
        link.dataset.key = `object ${row.id}`;
        return h("tr", { class: [unchanged && !unchanged.has(stringifyJson(row)) && "changed"] },
            h("th", { scope: "row" }, h("div", null, link)), columns.map((tag) => cell(row, tag)));
    });
    return h("table", { class: "table matches", "aria-label": "Matches" },
        h("thead", null,
            h("tr", null, [undefined, ...columns].map((tag) => heading(tag, sort, setSort)))),
        h("tbody", null, body));
}
