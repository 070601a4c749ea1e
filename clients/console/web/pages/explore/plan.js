// What the server made of a query: the steps that it ran, and TableQL's parsed form.

import { h } from "../../lib/dom.js";
import { formatCount } from "../../lib/format.js";
import { colour } from "./editor.js";
import { tokensOf } from "./language/spelling.js";
import { elapsed } from "./widgets.js";

/**
 * @typedef {import("./language/spelling.js").Dialect} Dialect
 * @typedef {object} Step
 * @property {string} step
 * @property {string} [condition]
 * @property {string} [index]
 * @property {number | null} estimated_rows
 * @property {number} actual_rows
 * @property {number} time_ms
 * @property {Step[]} [steps]
 * @typedef {{type: string, field?: string, operator?: string, value?: string}} Clause
 * @typedef {{orGroups: Clause[][], orderBy?: {field: string, direction: string} | null}} Parsed
 */

/** @type {Record<string, string>} */
const STEP_NAMES = {
    and: "All of these, in this order",
    or: "Any of these",
    not: "None of these",
    filter: "Match",
    page: "Take the page",
};

/** @type {Record<string, string>} */
const CLAUSE_WORDS = { freeText: "contains", isEmpty: "is empty", isNotEmpty: "is not empty" };

/**
 * @param {Step[]} steps
 * @returns {number}
 */
function longestTime(steps) {
    return steps.reduce(
        (most, step) => Math.max(most, step.time_ms, longestTime(step.steps ?? [])), 0);
}

/**
 * @param {Dialect} dialect
 * @param {Step} step
 * @param {number} depth
 * @param {number} longest The time that fills a bar.
 * @returns {HTMLElement[]}
 */
function stepRows(dialect, step, depth, longest) {
    const { condition, index, estimated_rows: expected, time_ms: time, steps = [] } = step;
    const share = longest > 0 ? time / longest : 0;
    const row = h("tr", null,
        h("th", { scope: "row", style: { "--depth": depth } }, condition
            ? h("code", null, colour(condition, tokensOf(dialect, condition)))
            : STEP_NAMES[step.step] ?? step.step),
        h("td", null,
            index && h("span", { class: ["badge", /index/.test(index) && "accent"] }, index)),
        h("td", { class: "numeric muted" }, expected === null ? "unknown" : formatCount(expected)),
        h("td", { class: "numeric" }, formatCount(step.actual_rows)),
        h("td", { class: "numeric nowrap" }, elapsed(time),
            h("span", { class: "plan-bar", style: { "--share": share } })));
    return [row, ...steps.flatMap((inner) => stepRows(dialect, inner, depth + 1, longest))];
}

/**
 * @param {Dialect} dialect
 * @param {Step[]} plan
 */
export function planView(dialect, plan) {
    const longest = longestTime(plan);
    const headings = ["Step", "Using", "Expected", "Found", "Time"].map(
        (text, index) => h("th", { scope: "col", class: [index > 1 && "numeric"] }, text));
    return [
        h("table", { class: "table plan", "aria-label": "Plan" },
            h("thead", null, h("tr", null, headings)),
            h("tbody", null, plan.flatMap((step) => stepRows(dialect, step, 0, longest)))),
        h("p", { class: "help card-foot" },
            "The server orders the steps and keeps the indexes itself: there are none to declare."),
    ];
}

/** @param {Clause} clause */
function clauseView({ type, field, operator, value }) {
    return h("li", null,
        field === undefined ? "any field" : h("code", { class: "token-tag" }, field), " ",
        h("code", { class: "token-operator" }, CLAUSE_WORDS[type] ?? operator), " ",
        value !== undefined && h("code", { class: "token-string" }, JSON.stringify(value)));
}

/** @param {Parsed} parsed */
export function parsedView(parsed) {
    const { orGroups, orderBy } = parsed;
    const groups = orGroups.map((clauses, index) => [
        h("dt", null, index === 0 ? "Rows where" : "or where"),
        h("dd", null, h("ul", null, clauses.map(clauseView))),
    ]);
    const order = orderBy && [
        h("dt", null, "sorted by"),
        h("dd", null, h("code", { class: "token-tag" }, orderBy.field),
            orderBy.direction === "DESC" ? ", greatest first" : ", least first"),
    ];
    return h("section", { class: "parsed", "aria-label": "Parsed form" },
        h("dl", null,
            groups.length > 0 ? groups : [h("dt", null, "Rows"), h("dd", null, "all")], order),
        h("pre", null, JSON.stringify(parsed, null, 2)));
}
