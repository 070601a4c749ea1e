// The explore page: a query box, and its answer as the user types.

import { isAbort } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { currentRoute, href, refresh, setTitle } from "../../lib/router.js";
import { forgetSchema, loadSchema } from "../../lib/schema.js";
import { canWrite } from "../../lib/session.js";
import { complaintOf, emptyState } from "../../lib/ui.js";
import { Address } from "./address.js";
import { createGraphPanel } from "./graph_panel.js";
import { isPassing, nextChange } from "./live.js";
import { createQueryBox } from "./query_box.js";
import { createResults } from "./results.js";
import { pause } from "./widgets.js";

/**
 * What the page's panels share.
 * @typedef {object} Explorer
 * @property {Address} address
 * @property {AbortSignal} visit Aborted when the page is left.
 * @property {(...change: Parameters<Address["change"]>) => void} go Changes it, and shows that.
 * @property {(written?: string) => void} reload Shows the same address, after the store has
 *     changed, with a column for the tag that was written.
 */

/** Long enough to skip the keystrokes of a quick typist, too short to feel. */
const TYPING_PAUSE_MS = 80;
/** Facets read every match, so they wait for a longer pause. */
const FACETS_PAUSE_MS = 200;
const LIVE_PAUSE_MS = 250;
const RETRY_PAUSE_MS = 2000;

function welcome() {
    const advice = "Objects appear here once they have values under tags that you may read.";
    return h("div", { class: "card" }, emptyState("Nothing to explore yet", advice,
        canWrite() && h("a", { class: "button primary", href: href("/import") }, "Import a file")));
}

/**
 * @param {HTMLElement} root
 * @param {import("../../lib/router.js").Route} route
 */
export async function show(root, { params, signal: visit }) {
    const address = new Address(params, await loadSchema());
    visit.throwIfAborted();
    setTitle("Explore");
    const heading = h("h1", { class: "visually-hidden" }, "Explore");
    if (address.schema.tags.length === 0) return fill(root, heading, welcome());

    /** @type {Explorer} */
    const explorer = {
        address,
        visit,
        go(edits, options) {
            address.change(edits, options);
            run({ typed: options?.typed });
        },
        reload(written) {
            if (written) results.reveal(written);
            // An Undo button outlasts the visit that offered it.
            if (!visit.aborted) run({ again: true });
            else if (currentRoute().page === "") refresh();
        },
    };
    const results = createResults(explorer);
    const graph = createGraphPanel(explorer);
    const box = createQueryBox(explorer, results.valuesOf);
    const output = h("div", { class: "explore-output" });
    let running = new AbortController();

    /** @param {HTMLElement} answer */
    function present(answer) {
        if (answer.parentNode !== output) fill(output, answer);
        output.classList.remove("stale");
    }

    /** @param {unknown} error */
    function report(error) {
        box.showProblems([complaintOf(error)], "error");
        output.classList.add("stale");
    }

    /**
     * Shows the matches and their facets, and resolves to the revision that they are of.
     * @param {AbortSignal} signal
     * @param {{typed?: boolean, again?: boolean}} cause
     */
    async function select(signal, { typed, again = false }) {
        if (again) {
            forgetSchema();
            address.schema = await loadSchema();
        }
        const { revision, warnings = [] } = await results.show(signal, again);
        present(results.element);
        box.showProblems(warnings, "warning");
        if (typed) await pause(FACETS_PAUSE_MS, signal);
        await results.showFacets(revision, signal);
        return revision;
    }

    /**
     * @param {number} revision
     * @param {AbortSignal} signal
     */
    async function keepCurrent(revision, signal) {
        for (let since = /** @type {number | null} */ (revision); ;) {
            try {
                if (since !== null) await nextChange(address.matching, since, signal);
                since = await select(signal, { again: true });
            } catch (error) {
                if (!isPassing(error)) throw error;
                report(error);
                since = null;
            }
            await pause(since === null ? RETRY_PAUSE_MS : LIVE_PAUSE_MS, signal);
        }
    }

    /** Abandons whatever was under way. @param {{typed?: boolean, again?: boolean}} cause */
    async function run(cause) {
        running.abort();
        running = new AbortController();
        const signal = AbortSignal.any([visit, running.signal]);
        setTitle(address.query.trim().slice(0, 80) || "Explore");
        box.update();
        root.classList.toggle("fills-window", address.language.selects);
        try {
            if (cause.typed) await pause(TYPING_PAUSE_MS, signal);
            if (address.language.selects) {
                const revision = await select(signal, cause);
                if (results.isLive()) await keepCurrent(revision, signal);
            } else {
                await graph.show(signal);
                present(graph.element);
                box.showProblems([], "warning");
            }
        } catch (error) {
            if (!isAbort(error) && !signal.aborted) report(error);
        }
    }

    fill(root, heading, box.element, output);
    run({});
    // On a touch screen the focus would bring up a keyboard over the results.
    if (matchMedia("(pointer: fine)").matches) box.focus();
}
