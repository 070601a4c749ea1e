// A Versa query's value: one large figure, a list, or a table if it is a list of lists.
import { h } from "../../../lib/dom.js";
import { plural } from "../../../lib/format.js";
import { Names } from "../../../lib/rdf.js";
import { chips, emptyState } from "../../../lib/ui.js";
import { showValue } from "../../../lib/values.js";
import { listing } from "./listing.js";
import { readStart } from "./reading.js";

/** @typedef {string | number | boolean | null | {"@id": string} | unknown[]} Item */

const MAX_REPLY_LENGTH = 8 << 20;
const MAX_COLUMNS = 12;
const MAX_MEMBERS = 20;

/**
 * @param {Item} item
 * @param {Names} names
 * @param {boolean} [brief]
 * @returns {HTMLElement}
 */
function showItem(item, names, brief = true) {
    if (item === null) return h("span", { class: "value absent" }, "not a finite number");
    if (typeof item !== "object") return showValue(item, undefined, { brief });
    if (!Array.isArray(item)) return names.show(item["@id"]);
    if (item.length === 0) return h("span", { class: "value absent" }, "none");
    const members = /** @type {Item[]} */ (item);
    if (members.length === 1) return showItem(members[0], names);
    return chips(members, (member) => showItem(member, names), MAX_MEMBERS);
}

/**
 * @param {Item[]} items
 * @param {Names} names
 */
function showList(items, names) {
    if (items.length === 0) return emptyState("The result is an empty list");
    const width = Array.isArray(items[0]) ? items[0].length : 0;
    const isRow = (/** @type {Item} */ item) => Array.isArray(item) && item.length === width;
    const isTable = width > 1 && width <= MAX_COLUMNS && items.every(isRow);
    const headings = isTable
        ? Array.from({ length: width }, (_, at) => `Value ${at + 1}`)
        : ["Value"];
    return listing("Items", headings, items, (item) =>
        (isTable ? /** @type {Item[]} */ (item) : [item]).map((cell) => showItem(cell, names)),
    );
}

/** @type {import("./results.js").Runner} */
export async function runVersa({ query, variables, signal }, schema) {
    const request = { path: "/v1/versa", body: { query, variables } };
    const { text, isWhole } = await readStart(request, MAX_REPLY_LENGTH, signal);
    if (!isWhole) {
        const advice = "Download it, or wrap the query in head(…, 100) or length(…).";
        const content = emptyState("The result is too large to show", advice);
        return { summary: "A large result", request, content };
    }
    /** @type {Item} */
    const result = JSON.parse(text).result;
    const names = new Names(schema);
    if (Array.isArray(result)) {
        const content = showList(/** @type {Item[]} */ (result), names);
        return { summary: plural(result.length, "item"), request, content };
    }
    const kind =
        result === null ? "number" : typeof result === "object" ? "resource" : typeof result;
    const content = h("p", { class: "versa-value" }, showItem(result, names, false));
    return { summary: `A ${kind}`, request, content };
}
