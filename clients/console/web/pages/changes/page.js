// The recent changes, and the edits of one.

import { fill, h, icon } from "../../lib/dom.js";
import { showEdit } from "../../lib/edits.js";
import { formatCount, plural, timeAgo } from "../../lib/format.js";
import { loadPages } from "../../lib/paged.js";
import { href, navigate, noSuchPage, setTitle } from "../../lib/router.js";
import { loadSchema } from "../../lib/schema.js";
import { canWrite } from "../../lib/session.js";
import {
    actionsHeading, button, chips, confirm, emptyState, pageHead, table,
} from "../../lib/ui.js";
import { undo } from "../../lib/undo.js";
import { objectLink } from "../../lib/values.js";

/** @typedef {import("../../lib/edits.js").Authorship & {tags: string[], objects: number}} Change */
/** @typedef {import("../../lib/edits.js").Edit & {id: string}} Edit */
/** @typedef {import("../../lib/schema.js").Schema} Schema */

const TAGS_SHOWN = 3;

/** @param {Change} change */
function kindBadge({ kind }) {
    const tone = { delete: "danger", schema: "danger", undo: "warning", import: "accent" }[kind];
    return h("span", { class: ["badge", tone] }, kind === "schema" ? "tag dropped" : kind);
}

/**
 * @param {Change} change
 * @param {Schema} schema
 * @param {string} kind The button's.
 */
function undoButton({ revision, objects, tags }, schema, kind) {
    if (!canWrite() || tags.some((path) => schema.byPath.get(path)?.writable === false))
        return null;
    const message = `This puts back what it replaced on ${plural(objects, "object")}. `
        + "The undo is a change too, so it can be undone in turn.";
    return button("Undo", async () => {
        if (await confirm(`Undo revision ${revision}?`, message, "Undo") && await undo(revision))
            await navigate(href("/changes"));
    }, { icon: "undo", kind, "aria-label": `Undo revision ${revision}` });
}

/**
 * @param {Change} change
 * @param {Schema} schema
 */
function changeRow(change, schema) {
    return h("tr", null,
        h("th", { scope: "row" },
            h("a", { href: href(`/changes/${change.revision}`) }, `#${change.revision}`)),
        h("td", null, kindBadge(change)),
        h("td", { class: "wide-only" },
            chips(change.tags, (path) => h("code", null, path), TAGS_SHOWN)),
        h("td", { class: "numeric" }, formatCount(change.objects)),
        h("td", { class: "wide-only" }, change.user),
        h("td", { class: "muted nowrap" }, timeAgo(change.time)),
        h("td", { class: "actions wide-only" }, undoButton(change, schema, "quiet small")));
}

/**
 * @param {HTMLElement} root
 * @param {Schema} schema
 * @param {AbortSignal} signal
 */
async function showList(root, schema, signal) {
    setTitle("Changes");
    const rows = h("tbody");
    const query = { newest_first: true, limit: 50 };
    const more = await loadPages("/v1/changes", { query, signal },
        (/** @type {{changes: Change[]}} */ { changes }) =>
            rows.append(...changes.map((change) => changeRow(change, schema))));
    const wide = { class: "wide-only" };
    const headings = [
        "Revision", "Kind", h("th", wide, "Tags"), h("th", { class: "numeric" }, "Objects"),
        h("th", wide, "By"), "When", actionsHeading(wide),
    ];
    fill(root, pageHead("Changes", "Every write that altered a value, newest first."),
        h("div", { class: "card" }, rows.rows.length
            ? [table("Changes", headings, rows), more]
            : emptyState("No changes", "Writes are listed here until they expire.")));
}

/**
 * @param {Change} change
 * @param {Schema} schema
 */
function changeHead(change, schema) {
    const summary = h("span", { class: "row wrap" }, kindBadge(change),
        h("span", null,
            `${plural(change.tags.length, "tag")} of ${plural(change.objects, "object")}`,
            change.user && `, by ${change.user}`, ", ", timeAgo(change.time)));
    return pageHead(`Revision ${change.revision}`, summary, undoButton(change, schema, ""));
}

/**
 * @param {HTMLElement} root
 * @param {string} revision
 * @param {Schema} schema
 * @param {AbortSignal} signal
 */
async function showChange(root, revision, schema, signal) {
    setTitle(`Revision ${revision}`);
    const head = h("div");
    const rows = h("tbody");
    /** @param {Edit} edit */
    const editRow = (edit) => h("tr", null, h("th", { scope: "row" }, objectLink(edit.id)),
        h("td", null, h("code", null, edit.tag)), h("td", null, showEdit(edit, schema)));
    const more = await loadPages(`/v1/changes/${revision}`, { signal },
        (/** @type {Change & {edits: Edit[]}} */ change) => {
            fill(head, changeHead(change, schema));
            rows.append(...change.edits.map(editRow));
        });
    fill(root, h("a", { class: "back", href: href("/changes") }, icon("left"), "All changes"), head,
        h("div", { class: "card edits" }, table("Edits", ["Object", "Tag", "Edit"], rows), more));
}

/**
 * @param {HTMLElement} root
 * @param {import("../../lib/router.js").Route} route
 */
export async function show(root, { path: [revision], signal }) {
    const schema = await loadSchema();
    if (!revision)
        await showList(root, schema, signal);
    else if (/^\d+$/.test(revision))
        await showChange(root, revision, schema, signal);
    else
        fill(root, noSuchPage());
}
