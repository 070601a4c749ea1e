// The answer in one of the graph's languages, under its summary.

import { download } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { button } from "../../lib/ui.js";
import { showGraphResults } from "./graph/results.js";
import { curlButton } from "./share.js";
import { summaryOf } from "./widgets.js";

/** @param {import("./page.js").Explorer} explorer */
export function createGraphPanel({ address, go }) {
    const summary = h("p", { class: "results-summary", role: "status" });
    const tools = h("div", { class: "results-tools" });
    const body = h("div");
    const element = h("section", { class: "graph-panel", "aria-label": "Results" },
        h("div", { class: "row wrap" }, summary, tools), body);

    /**
     * Throws an ApiError if the query is refused.
     * @param {AbortSignal} signal
     */
    async function show(signal) {
        const { lang, query, values, params } = address;
        if (!query.trim()) {
            for (const part of [summary, tools, body]) fill(part);
            return;
        }
        const started = performance.now();
        const search = { lang, query, variables: values, params, setParams: go, signal };
        const outcome = await showGraphResults(body, search);
        fill(summary, summaryOf(outcome.summary, performance.now() - started));
        const { path, body: fields } = outcome.request;
        const filename = lang === "quads" ? "statements.nq" : `${lang}.json`;
        fill(tools, curlButton(() => outcome.request),
            button("Download", () => download(filename, "POST", path, { body: fields }),
                { icon: "download", kind: "quiet small" }));
    }

    return { element, show };
}
