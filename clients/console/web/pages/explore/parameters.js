// A field for each $name in the query. Its value is sent as text, which the server reads as the
// tag's type.

import { fill, h } from "../../lib/dom.js";
import { parseJson } from "../../lib/json.js";
import { isWord } from "./language/tokens.js";

/**
 * @typedef {object} Parameter
 * @property {string} name With its "$", which makes it its name in the address too.
 * @property {boolean} isList Whether it follows `in`.
 */

/**
 * Each once, in order.
 * @param {import("./language/tokens.js").Token[]} tokens
 * @returns {Parameter[]}
 */
export function parametersIn(tokens) {
    const uses = tokens.flatMap(({ kind, text }, at) => (kind === "variable" && text !== "$"
        ? { name: text, isList: isWord(tokens[at - 1], "in") } : []));
    return [...new Map(uses.map((use) => [use.name, use])).values()];
}

/** A JSON array, or else items with commas between them. @param {string} text */
function readList(text) {
    try {
        const list = parseJson(text);
        if (Array.isArray(list)) return list;
    } catch {
        // It is not JSON.
    }
    return text.split(",").map((item) => item.trim()).filter(Boolean);
}

/**
 * As a request's `params`. An empty field gives no value, since `matches ""` would find everything.
 * @param {Parameter[]} parameters
 * @param {URLSearchParams} texts
 */
export function valuesFor(parameters, texts) {
    const entries = parameters.flatMap(({ name, isList }) => {
        const text = texts.get(name);
        return text ? [[name.slice(1), isList ? readList(text) : text]] : [];
    });
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** @param {import("./page.js").Explorer} explorer */
export function createParameterFields({ address, go }) {
    const element = h("div", { class: "parameters", role: "group", "aria-label": "Parameters" });
    let drawnFor = "";

    /** @param {Parameter} parameter */
    function parameterField({ name, isList }) {
        const input = h("input", {
            class: "mono", value: address.params.get(name), spellcheck: "false",
            autocapitalize: "off", placeholder: isList ? "Items, with commas between" : "A value",
        });
        input.addEventListener("input", () => go({ [name]: input.value }, { typed: true }));
        return h("label", { class: "row" }, h("code", { class: "token-variable" }, name), input);
    }

    /** Follows the query, and leaves a field alone while it is typed in. */
    function update() {
        const { parameters } = address;
        element.hidden = parameters.length === 0;
        if (JSON.stringify(parameters) === drawnFor) return;
        drawnFor = JSON.stringify(parameters);
        fill(element, parameters.map(parameterField));
    }

    return { element, update };
}
