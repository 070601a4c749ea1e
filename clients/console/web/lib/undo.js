// Undoing a change, and offering to.

import { hasStatus, post } from "./api.js";
import { h } from "./dom.js";
import { plural } from "./format.js";
import { refresh } from "./router.js";
import { confirm, toast } from "./ui.js";

const CONFLICTS_SHOWN = 8;

/**
 * @param {number} revision
 * @param {import("./api.js").Problem} problem
 */
function confirmOverwrite(revision, { conflicts = [], conflict_count: count = 0 }) {
    const shown = conflicts.slice(0, CONFLICTS_SHOWN);
    return confirm("Overwrite later changes?", [
        h("p", null, `Since revision ${revision}, ${plural(count, "value")} changed again:`),
        h("ul", { class: "bullets" },
            shown.map(({ id, tag }) => h("li", null, h("code", null, tag), ` of ${id}`)),
            count > shown.length && h("li", null, `and ${count - shown.length} more`)),
    ], "Undo anyway");
}

/**
 * Undoes a change, asking first if that would overwrite later ones.
 * @param {number} revision
 * @returns {Promise<boolean>} Whether it was undone.
 */
export async function undo(revision) {
    const path = `/v1/changes/${revision}/undo`;
    const reply = await post(path, {}).catch(async (error) => {
        if (!hasStatus(error, 409) || !error.problem.conflicts?.length)
            throw error;
        return await confirmOverwrite(revision, error.problem) ? post(path, { force: true }) : null;
    });
    if (!reply)
        return false;
    const skipped = reply.skipped ? ` ${plural(reply.skipped, "edit")} could not be undone.` : "";
    toast(`Undid revision ${revision} on ${plural(reply.changed, "object")}.${skipped}`);
    return true;
}

/**
 * Reports a write, with an Undo button. Only for a write that changed something: one that did not
 * answers with the revision of somebody else's change.
 * @param {string} message
 * @param {number} revision
 * @param {() => unknown} undone Updates the page, if that is still the one shown.
 */
export function offerUndo(message, revision, undone) {
    const page = document.querySelector(".page");
    const run = async () => await undo(revision) && (page?.isConnected ? undone() : refresh());
    toast(message, { action: { label: "Undo", run } });
}
