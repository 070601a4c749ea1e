// The controls for an import's parameters.

import { fill, h, uniqueId } from "../../lib/dom.js";
import { isSiteAdmin, session } from "../../lib/session.js";
import { field } from "../../lib/ui.js";
import { formatOf, isRdf } from "./job.js";

/** @typedef {import("../../lib/schema.js").Namespace} Namespace */

/**
 * Each is labelled with its name, by which the server's hints call it. A list gives the choices,
 * and a text an example.
 * @type {Record<string, string | string[]>}
 */
const PARAMETERS = {
    format: ["csv", "json", "ndjson", "turtle", "trig", "ntriples", "nquads"],
    encoding: "windows-1250",
    decimal: ["point", "comma"],
    date_order: ["dmy", "mdy", "ymd"],
    years_from: "1950",
    separator: ["comma", "semicolon", "tab", "pipe"],
    header: "3",
    skip: "2,105",
    null: "NA,-",
    quotes: ["true", "false"],
    ragged: ["true", "false"],
    guard: ["true", "false"],
};

/** @param {string | string[]} shape */
function parameterControl(shape) {
    return typeof shape === "string"
        ? h("input", { placeholder: `as in ${shape}` })
        : h("select", null, h("option", { value: "" }, "automatic"),
            shape.map((choice) => h("option", null, choice)));
}

/**
 * The file's name, for those who may make a namespace of it; else one that the user administers.
 * @param {File} file
 * @param {Namespace[]} namespaces
 */
function suggestNamespace(file, namespaces) {
    const stem = file.name.replace(/\.[^.]*$/, "").match(/[\p{L}\p{M}\p{N}]+/gu)?.join("_");
    if (isSiteAdmin())
        return stem?.slice(0, 64) ?? "imported";
    const own = namespaces.filter(({ admins }) => admins?.includes(session.me?.name ?? ""));
    return (own.find(({ name }) => name === stem) ?? own[0])?.name ?? "";
}

/**
 * @param {File} file
 * @param {Namespace[]} namespaces
 */
export function importOptions(file, namespaces) {
    const known = h("datalist", { id: uniqueId() },
        namespaces.map(({ name }) => h("option", { value: name })));
    const namespace = h("input",
        { list: known.id, value: suggestNamespace(file, namespaces), spellcheck: "false" });
    const id = h("select", null, h("option", null, "id"));
    const others = Object.fromEntries(
        Object.entries(PARAMETERS).map(([name, shape]) => [name, parameterControl(shape)]));
    others.format.value = formatOf(file);

    const main = h("div", { class: "fields" },
        field("Namespace", namespace, "For columns that are not tag paths already."), known,
        field("Ids from", id, "Rows whose id exists are merged into that object."));
    const more = h("details", null, h("summary", null, "How the file is read"),
        h("div", { class: "fields" },
            Object.entries(others).map(([name, control]) => field(name, control))));
    const fitFormat = () => (main.hidden = isRdf(others.format.value));
    others.format.addEventListener("change", fitFormat);
    fitFormat();

    return {
        element: h("div", { class: "card-body stack" }, main, more),
        /** @returns {import("../../lib/api.js").Query} */
        query: () => ({
            ...(!main.hidden && { namespace: namespace.value.trim() || null, id: id.value }),
            ...Object.fromEntries(Object.entries(others).map(
                ([name, control]) => [name, control.value.trim() || null])),
        }),
        /**
         * @param {string[]} columns
         * @param {string} chosen Empty to generate ids.
         */
        offerIds(columns, chosen = id.value) {
            fill(id, h("option", { value: "" }, "(generate them)"),
                [...new Set([chosen, ...columns])].filter(Boolean)
                    .map((name) => h("option", { value: name }, name)));
            id.value = chosen;
        },
        clearNamespace() {
            namespace.value = "";
        },
        /** @param {string} hint Unfolds the parameters if it names one. */
        revealFor(hint) {
            more.open ||= Object.keys(PARAMETERS).some((name) => hint.includes(`${name}=`));
        },
    };
}
