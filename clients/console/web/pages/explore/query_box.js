// The card at the top of the explore page: the language, the query, its problems, and examples.

import { post } from "../../lib/api.js";
import { fill, h, icon } from "../../lib/dom.js";
import { href } from "../../lib/router.js";
import { namespaceOf } from "../../lib/schema.js";
import { LANGUAGES } from "./address.js";
import { colour, createEditor } from "./editor.js";
import { examplesFor } from "./examples.js";
import { graphExamples } from "./graph/examples.js";
import { complete } from "./language/complete.js";
import { spanAt } from "./language/tokens.js";
import { createParameterFields } from "./parameters.js";
import { refill, segmented } from "./widgets.js";

/** @typedef {ReturnType<typeof import("../../lib/ui.js").complaintOf>} Complaint */
/** @typedef {import("./examples.js").Example} Example */

const PROBLEMS_SHOWN = 3;
const SAMPLE_SIZE = 100;

/**
 * @param {import("./address.js").Address} address
 * @param {AbortSignal} signal
 */
async function findExamples({ language, dialect, schema, matching }, signal) {
    if (!language.selects) return graphExamples(language.lang, signal);
    const request = { ...matching, where: undefined, limit: SAMPLE_SIZE };
    const { objects } = await post("/v1/select", request, { signal });
    return examplesFor(dialect, schema.tags, objects);
}

/**
 * @param {import("./page.js").Explorer} explorer
 * @param {(path: string) => unknown[]} valuesOf Some values of a tag, to offer as completions.
 */
export function createQueryBox(explorer, valuesOf) {
    const { address, go, visit } = explorer;
    /** @param {string} text */
    const tokenize = (text) => address.tokenize(text);
    const editor = createEditor({
        tokenize,
        complete: (text, caret) => (address.language.selects
            ? complete({ ...address.dialect, tags: address.schema.tags, valuesOf }, text, caret)
            : undefined),
        onInput: (q) => go({ q }, { typed: true }),
        onSubmit: () => go({}),
    });
    const parameters = createParameterFields(explorer);
    const head = h("div", { class: "query-head" });
    const problems = h("div", { id: "query-problems", role: "status" });
    const examples = h("div", { class: "examples", role: "group", "aria-label": "Examples" });
    const element = h("section", { class: "card query", "aria-label": "Query box" },
        head,
        h("div", null,
            h("div", { class: "query-field" }, icon("search"), editor.element), parameters.element),
        problems, examples);

    /** @type {Map<string, string>} What was last typed in each language. */
    const drafts = new Map();
    /** The language and namespace that the head and the examples are drawn for. */
    let drawnFor = "";

    /** @param {string} lang */
    function switchTo(lang) {
        drafts.set(address.lang, address.query);
        if (lang === address.lang) return;
        const cleared = { view: null, via: null, direction: null };
        go({ ...cleared, lang: lang === LANGUAGES[0].lang ? null : lang, q: drafts.get(lang) });
    }

    function namespacePicker() {
        const names = new Set(address.schema.tags.map(({ path }) => namespaceOf(path)));
        const select = h("select", { value: address.namespace, "data-key": "namespace" },
            [...names.add(address.namespace)].map((name) => h("option", null, name)));
        select.addEventListener("change",
            () => go({ ns: select.value, sort: null, columns: null, facets: null }));
        return h("label", { class: "row" }, "Namespace", select);
    }

    /** What a newcomer tries first, and BFQL refuses. @param {string} text */
    function isPlainWords(text) {
        return address.lang === "bfql" && text.trim() !== ""
            && tokenize(text).every(({ kind }) => ["word", "string", "number"].includes(kind));
    }

    /** @param {string} q */
    function searchInstead(q) {
        return h("a", { href: href("/", { lang: "tableql", q }) }, "Search for the words instead");
    }

    /** The server's hint for an empty field would be about JSON. @param {Complaint} complaint */
    function hintFor({ code, position, hint }) {
        // Of the errors that point into a query, only a missing value has this code.
        const lacksValue = code === "invalid_request" && position && address.parameters.length > 0;
        return lacksValue ? "Give it one in its field." : hint;
    }

    /** @param {Example} example */
    function exampleButton({ label, query }) {
        return h("button", { type: "button", title: query, onclick: () => go({ q: query }) },
            h("span", null, label), " ", h("code", null, colour(query, tokenize(query))));
    }

    async function drawLanguage() {
        const { lang, about, placeholder } = address.language;
        const drawing = drawnFor;
        const options = LANGUAGES.map((each) => ({ ...each, value: each.lang, title: each.about }));
        refill(head, segmented("Language", options, lang, switchTo),
            h("p", { class: "muted" }, about), lang === "tableql" && namespacePicker());
        editor.input.placeholder = placeholder;
        element.dataset.lang = lang;
        fill(problems);
        fill(examples);
        // Whatever keeps the examples away will be reported by the query itself.
        const found = await findExamples(address, visit).catch(() => []);
        if (drawing === drawnFor) fill(examples, found.map(exampleButton));
    }

    document.addEventListener("keydown", (event) => {
        const busy = event.target instanceof Element
            && event.target.closest("input, textarea, select, dialog");
        if (event.key !== "/" || busy || event.ctrlKey || event.metaKey) return;
        event.preventDefault();
        editor.input.focus();
    }, { signal: visit });

    return {
        element,
        focus: () => editor.input.focus({ preventScroll: true }),

        /** Follows the address. */
        update() {
            editor.setText(address.query);
            parameters.update();
            element.classList.toggle("blank", address.query === "");
            const wanted = `${address.lang} ${address.namespace}`;
            if (wanted === drawnFor) return;
            drawnFor = wanted;
            drawLanguage();
        },

        /**
         * Underlines each in the query, and spells out the first few.
         * @param {Complaint[]} complaints
         * @param {"error" | "warning"} level
         */
        showProblems(complaints, level) {
            const { query } = address;
            const tokens = tokenize(query);
            const positions = complaints.flatMap(({ position }) => position ?? []);
            editor.mark(positions.map((at) => ({ ...spanAt(query, tokens, at), level })));
            fill(problems, complaints.slice(0, PROBLEMS_SHOWN).map((complaint) =>
                h("p", { class: level }, icon("warning"),
                    h("span", null, complaint.detail, " ",
                        h("span", { class: "muted" }, hintFor(complaint)), " ",
                        isPlainWords(query) && searchInstead(query)))));
        },
    };
}
