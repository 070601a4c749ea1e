// Shows how a file will be read, rehearsing again at each correction, and then imports it.

import { ApiError, isAbort } from "../../lib/api.js";
import { fill, h, icon } from "../../lib/dom.js";
import { formatBytes, plural } from "../../lib/format.js";
import { refresh } from "../../lib/router.js";
import { button, form, problemBox, toast } from "../../lib/ui.js";
import { columnsTable } from "./columns.js";
import { rehearseGuessing } from "./guess.js";
import { SAMPLE_BYTES, rehearse, sendFile } from "./job.js";
import { importOptions } from "./options.js";

/** @param {string[]} warnings */
export function warningsBox(warnings) {
    return warnings.length > 0 && h("div", { class: "notice warning" }, icon("info"),
        h("div", null, warnings.map((warning) => h("p", null, warning))));
}

/** @param {unknown} error */
function importProblem(error) {
    const { position, column } = error instanceof ApiError ? error.problem : {};
    return problemBox(error, position
        && h("p", { class: "hint" }, `Line ${position.line}`, column && `, column ${column}`, "."));
}

/** @param {Awaited<ReturnType<typeof rehearse>>} report */
function summarise({ objects, values, created_tags: created, partial }) {
    const counts = [
        plural(objects, "object"), plural(values, "value"),
        plural(Object.keys(created).length, "new tag"),
    ].join(", ");
    return partial ? `${counts} in the first ${formatBytes(SAMPLE_BYTES)}` : counts;
}

/**
 * @param {File} file
 * @param {import("../../lib/schema.js").Namespace[]} namespaces
 * @param {AbortSignal} signal Also stops the import, which the server then gives up.
 * @param {(report: import("./job.js").Report) => void} done
 */
export function review(file, namespaces, signal, done) {
    const options = importOptions(file, namespaces);
    const columns = columnsTable();
    const status = h("p", { class: "spacer", role: "status" });
    const notes = h("div", { class: "notes" });
    const progress = h("progress", { hidden: true, "aria-label": "Import" });
    const start = h("button", { class: "button primary", disabled: true }, "Import");
    const settings = h("fieldset", { onchange: preview }, options.element, columns.element);
    /** @returns {import("../../lib/api.js").Query} */
    const query = () => ({ ...options.query(), types: columns.types(options.query().id) });
    let rehearsal = new AbortController();
    let hasGuessed = false;

    /** @param {unknown} error */
    function showProblem(error) {
        if (isAbort(error))
            return;
        fill(status, "Nothing has been stored.");
        fill(notes, importProblem(error));
        options.revealFor((error instanceof ApiError && error.problem.hint) || "");
    }

    async function preview() {
        rehearsal.abort();
        rehearsal = new AbortController();
        start.disabled = true;
        fill(status, "Reading…");
        try {
            const stop = AbortSignal.any([signal, rehearsal.signal]);
            const run = (changes = {}) => rehearse(file, { ...query(), ...changes }, stop);
            const report = await (hasGuessed ? run() : rehearseGuessing(run, options));
            stop.throwIfAborted();
            hasGuessed = true;
            options.offerIds(report.columns.map(({ name }) => name));
            columns.show(report);
            fill(status, summarise(report));
            fill(notes, warningsBox(report.warnings));
            start.disabled = false;
        } catch (error) {
            showProblem(error);
        }
    }

    /** @param {number} fraction */
    function showProgress(fraction) {
        // The server tells nothing until it is done, so from then on the bar has no value.
        if (fraction < 1)
            progress.value = fraction;
        else
            progress.removeAttribute("value");
        fill(status, fraction < 1
            ? `Sending: ${Math.floor(fraction * 100)}%` : "Checking and storing…");
    }

    async function submit() {
        settings.disabled = start.disabled = true;
        progress.hidden = false;
        showProgress(0);
        const sent = sendFile(file, query(), { signal, onProgress: showProgress });
        await sent.then(done, (error) => (isAbort(error)
            ? toast("Stopped the import. If it had just finished, it is listed under Changes.")
            : showProblem(error)));
        settings.disabled = start.disabled = false;
        progress.hidden = true;
    }

    preview();
    return form({ class: "card review" }, submit,
        h("div", { class: "review-head" },
            h("div", { class: "card-head" }, icon("file"), h("h2", null, file.name),
                h("span", { class: "badge" }, formatBytes(file.size)), status,
                h("div", { class: "row" }, button("Cancel", refresh), start), progress),
            notes),
        settings);
}
