// One object: its values by namespace, what links to it, and its history.

import { get, hasStatus, objectPath, request } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { plural } from "../../lib/format.js";
import { stringifyJson } from "../../lib/json.js";
import { setTitle } from "../../lib/router.js";
import { loadSchema, namespaceOf } from "../../lib/schema.js";
import { canWrite } from "../../lib/session.js";
import { titleOf } from "../../lib/titles.js";
import {
    button, confirm, copyText, emptyState, pageHead, problemBox, toast,
} from "../../lib/ui.js";
import { offerUndo } from "../../lib/undo.js";
import { addValue } from "./editor.js";
import { historyCard } from "./history.js";
import { linksCard } from "./links.js";
import { valueRow } from "./value_row.js";

/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {import("../../lib/values.js").StoredObject} StoredObject */

/**
 * What the parts of the page share.
 * @typedef {object} Subject
 * @property {string} id
 * @property {import("../../lib/schema.js").Schema} schema
 * @property {AbortSignal} signal
 * @property {(tag?: Tag) => Promise<void>} reload Shows the present state, and focuses a tag's row.
 */

/**
 * @param {string} id
 * @param {AbortSignal} signal
 * @returns {Promise<StoredObject>} Only the id, if it has no values.
 */
function readObject(id, signal) {
    return get(objectPath(id), { signal }).catch((error) => {
        if (!hasStatus(error, 404))
            throw error;
        return { id };
    });
}

/** @param {Subject} subject */
function deleteObject({ id, reload }) {
    const message = "This removes every value that you may write. Other people's values stay.";
    return confirm(`Delete ${id}?`, message, "Delete", async () => {
        const { removed, revision } = await request("DELETE", objectPath(id));
        if (removed)
            offerUndo(`Removed ${plural(removed, "value")}.`, revision, reload);
        else
            toast("There was nothing left to remove.");
        await reload();
    });
}

/**
 * @param {Subject} subject
 * @param {StoredObject} object
 * @param {Tag[]} tags Those that it has.
 */
function heading(subject, object, tags) {
    const title = titleOf(object, tags);
    const unused = subject.schema.tags.filter((tag) => tag.writable && !(tag.path in object));
    setTitle(title ?? object.id);
    return pageHead(title ?? object.id,
        [title && ["id ", h("code", null, object.id), " · "], plural(tags.length, "value")],
        button("Copy JSON", () => copyText(stringifyJson(object, 2)), { icon: "copy" }),
        canWrite() && tags.some((tag) => tag.writable)
            && button("Delete", () => deleteObject(subject), { icon: "trash", kind: "danger" }),
        canWrite() && unused.length > 0
            && button("Add a value", () => addValue(subject, unused),
                { icon: "plus", kind: "primary" }));
}

/**
 * @param {Subject} subject
 * @param {Tag[]} tags
 * @param {(tag: Tag) => HTMLElement} rowOf
 */
function namespaceCards({ schema }, tags, rowOf) {
    const groups = schema.namespaces
        .map((namespace) => ({
            ...namespace, own: tags.filter((tag) => namespaceOf(tag.path) === namespace.name),
        }))
        .filter(({ own }) => own.length)
        .sort((a, b) => b.own.length - a.own.length);
    if (!groups.length) {
        return h("div", { class: "card" },
            emptyState("No values", "An object needs no creating: it exists once it has a value."));
    }
    return groups.map(({ name, description, own }) =>
        h("section", { class: "card", "aria-label": name },
            h("div", { class: "card-head" },
                h("h2", null, name), h("span", { class: "muted" }, description)),
            h("dl", { class: "values" }, own.map(rowOf))));
}

/**
 * @param {HTMLElement} root
 * @param {import("../../lib/router.js").Route} route
 */
export async function show(root, { path, signal }) {
    const id = path.join("/");
    // The server would refuse these, but in a URL they name another route, which might not.
    if (/^\.{0,2}$/.test(id))
        throw new Error(`"${id}" cannot be an id.`);
    const head = h("div");
    const values = h("div", { class: "stack" });
    const links = h("div");
    const history = h("div");
    /** @type {Map<string, {json: string, row: HTMLElement}>} */
    const shown = new Map();
    /** @type {Subject} */
    const subject = { id, schema: await loadSchema(), signal, reload };
    let reloads = 0;

    /**
     * Keeps the row of an unchanged value, and with it any edit under way or sound playing.
     * @param {Tag} tag
     * @param {StoredObject} object
     */
    function rowOf(tag, object) {
        const json = stringifyJson(object[tag.path]);
        let entry = shown.get(tag.path);
        if (entry?.json !== json)
            shown.set(tag.path, entry = { json, row: valueRow(subject, tag, object[tag.path]) });
        return entry.row;
    }

    /** @param {Tag} [edited] */
    async function reload(edited) {
        const turn = ++reloads;
        const object = await readObject(id, signal);
        if (turn !== reloads)
            return;
        /** @param {HTMLElement} slot */
        const into = (slot) => (/** @type {Node} */ card) => turn === reloads && fill(slot, card);
        const tags = subject.schema.tags.filter((tag) => tag.path in object);
        for (const tagPath of shown.keys())
            if (!(tagPath in object) || tagPath === edited?.path)
                shown.delete(tagPath);
        fill(head, heading(subject, object, tags));
        fill(values, namespaceCards(subject, tags, (tag) => rowOf(tag, object)));
        if (edited)
            (shown.get(edited.path)?.row ?? head).querySelector("button")?.focus();
        linksCard(subject, object).catch(problemBox).then(into(links));
        historyCard(subject).catch(problemBox).then(into(history));
    }

    await reload();
    fill(root, head, h("div", { class: "object-columns" },
        values, h("div", { class: "stack" }, links, history)));
}
