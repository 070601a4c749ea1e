// Importing a file: choosing it, and what came of it.

import { fill, h, icon } from "../../lib/dom.js";
import { plural } from "../../lib/format.js";
import { exploreHref, href, refresh, setTitle } from "../../lib/router.js";
import { loadSchema } from "../../lib/schema.js";
import { canWrite } from "../../lib/session.js";
import { button, emptyState, pageHead } from "../../lib/ui.js";
import { undo } from "../../lib/undo.js";
import { review, warningsBox } from "./review.js";

/** @param {(file: File) => void} chosen */
function dropZone(chosen) {
    const input = h("input", { type: "file", class: "visually-hidden" });
    input.addEventListener("change", () => input.files?.[0] && chosen(input.files[0]));
    return h("label", { class: "drop-zone" }, input, icon("upload"),
        h("span", { class: "empty-title" }, "Drop a file here, or choose one"),
        h("span", { class: "muted" }, "CSV, JSON, NDJSON, Turtle, TriG, N-Triples or N-Quads"),
        h("span", { class: "muted" }, "You see how it will be read before anything is stored."));
}

/**
 * Takes a file dropped anywhere, since a near miss would have the browser open it.
 * @param {HTMLElement} root
 * @param {(file: File) => void} chosen
 * @param {AbortSignal} signal
 */
function acceptDrops(root, chosen, signal) {
    for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
        addEventListener(type, (event) => {
            if (!event.dataTransfer?.types.includes("Files"))
                return;
            event.preventDefault();
            root.classList.toggle("dragging", type === "dragover");
            if (type === "drop" && event.dataTransfer.files[0])
                chosen(event.dataTransfer.files[0]);
        }, { signal });
    }
}

/**
 * @param {File} file
 * @param {import("./job.js").Report} report
 */
function outcomeCard(file, report) {
    const changed = report.changed > 0;
    const created = Object.keys(report.created_tags);
    const filled = report.columns.flatMap(({ tag }) => tag ?? []).concat(created);
    const query = filled.length ? `has ${filled[0]}` : "";
    const undoImport = async () => await undo(report.revision) && refresh();
    return h("div", { class: "card padded stack" },
        h("div", null, h("h2", { tabindex: -1 }, `Imported ${file.name}`),
            h("p", null, `${plural(report.values, "value")} on ${plural(report.objects, "object")}`,
                created.length > 0 && `, with ${plural(created.length, "new tag")}`, ".",
                !changed && " No value changed.")),
        warningsBox(report.warnings),
        h("div", { class: "row wrap" },
            h("a", { class: "button primary", href: exploreHref(query) }, "Explore them"),
            changed && [
                h("a", { class: "button", href: href(`/changes/${report.revision}`) },
                    "See the change"),
                button("Undo", undoImport, { icon: "undo" }),
            ],
            button("Import another", refresh, { kind: "quiet" })));
}

/**
 * @param {HTMLElement} root
 * @param {import("../../lib/router.js").Route} route
 */
export function show(root, { signal }) {
    setTitle("Import");
    const head = pageHead("Import", "Load a file as one change: all of it, or none.");
    if (!canWrite())
        return fill(root, head, emptyState("Importing needs a token that may write"));
    const stage = h("div");
    let attempt = new AbortController();
    /** @param {File} file */
    async function chosen(file) {
        if (stage.querySelector("form[aria-busy]"))
            return; // The last file is being imported.
        attempt.abort();
        attempt = new AbortController();
        const { namespaces } = await loadSchema();
        const stop = AbortSignal.any([signal, attempt.signal]);
        fill(stage, review(file, namespaces, stop, (report) => {
            fill(stage, outcomeCard(file, report));
            stage.querySelector("h2")?.focus();
        }));
        stage.querySelector("input")?.focus();
    }
    acceptDrops(root, chosen, signal);
    fill(stage, dropZone(chosen));
    fill(root, head, stage);
}
