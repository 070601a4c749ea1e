// An object's edits, grouped by the change that made them.

import { request } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { showEdit } from "../../lib/edits.js";
import { plural, timeAgo } from "../../lib/format.js";
import { loadPages } from "../../lib/paged.js";
import { href } from "../../lib/router.js";
import { canWrite, isSiteAdmin } from "../../lib/session.js";
import { button, confirm, toast } from "../../lib/ui.js";

/** @typedef {import("../../lib/edits.js").Authorship & import("../../lib/edits.js").Edit} Entry */

/**
 * @param {import("./page.js").Subject} subject
 * @param {string} path
 */
function erase({ id, reload }, path) {
    const message = "Its past values are erased for good, and no undo brings them back. "
        + "Its present values stay.";
    return confirm(`Erase the history of ${id}?`, message, "Erase", async () => {
        toast(`Erased ${plural((await request("DELETE", path)).purged, "edit")}.`);
        await reload();
    });
}

/** @param {Entry} entry */
function changeItem({ revision, kind, user, time }) {
    return h("li", { "data-revision": revision }, h("div", { class: "row" },
        h("a", { href: href(`/changes/${revision}`) }, `#${revision}`),
        h("span", { class: "spacer" }, kind, user && ` by ${user}`),
        h("small", { class: "muted nowrap" }, timeAgo(time))));
}

/** @param {import("./page.js").Subject} subject */
export async function historyCard(subject) {
    const path = `/v1/history/${encodeURIComponent(subject.id)}`;
    const list = h("ol", { class: "timeline" });
    /** @param {Entry} entry */
    function append(entry) {
        if (list.lastElementChild?.getAttribute("data-revision") !== String(entry.revision))
            list.append(changeItem(entry));
        list.lastElementChild?.append(h("div", { class: "timeline-edit" },
            h("code", null, entry.tag), showEdit(entry, subject.schema)));
    }
    const more = await loadPages(path, { query: { limit: 12 }, signal: subject.signal },
        (/** @type {{history: Entry[]}} */ { history }) => history.forEach(append));
    const isEmpty = !list.firstChild;
    return h("section", { class: "card", "aria-label": "History" },
        h("div", { class: "card-head" }, h("h2", { class: "spacer" }, "History"),
            !isEmpty && isSiteAdmin() && canWrite()
                && button("Erase", () => erase(subject, path), { kind: "quiet small" })),
        isEmpty ? h("p", { class: "card-body muted" }, "No edits on record.") : list, more);
}
