// Writes one value. A save is conditional, so it never overwrites what the user has not seen.

import { hasStatus, objectPath, request, send, upload } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, shorten } from "../../lib/format.js";
import { valueInput } from "../../lib/inputs.js";
import { parseJson, stringifyJson } from "../../lib/json.js";
import { typeName } from "../../lib/schema.js";
import { dialog, field, toast } from "../../lib/ui.js";
import { offerUndo } from "../../lib/undo.js";

/** @typedef {import("./page.js").Subject} Subject */
/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {import("../../lib/values.js").Value} Value */
/** @typedef {{value?: Value, condition: Record<string, string>}} Reading */

/**
 * A control, and how to send what it holds. `put` gives null if that is what is stored already.
 * @typedef {object} Control
 * @property {HTMLElement} element
 * @property {(path: string, reading: Reading, signal: AbortSignal) =>
 *     Promise<{changed: number, revision: number} | null>} put
 */

/** A larger set is edited by naming what to add and remove. */
const MAX_MEMBERS_LISTED = 200;

/** @type {Reading} */
const ABSENT = { condition: { "If-None-Match": "*" } };

/**
 * @param {string} path
 * @returns {Promise<Reading>}
 */
async function readValue(path) {
    try {
        const response = await send("GET", path, { query: { format: "json" } });
        // A proxy that compresses replies marks their ETags as weak.
        const etag = response.headers.get("ETag")?.replace(/^W\//, "") ?? "*";
        return { value: parseJson(await response.text()), condition: { "If-Match": etag } };
    } catch (error) {
        if (hasStatus(error, 404))
            return ABSENT;
        throw error;
    }
}

/**
 * @param {Tag} tag
 * @returns {Control}
 */
function fileControl(tag) {
    const input = h("input", { type: "file", required: true, "aria-label": tag.path });
    const progress = h("progress", { hidden: true, "aria-label": "Upload" });
    return {
        element: h("div", { class: "set-input" }, input, progress),
        put(path, { condition }, signal) {
            const [file] = input.files ?? [];
            progress.hidden = false;
            return upload("PUT", path, file, {
                headers: { ...condition, "Content-Type": file.type || "application/octet-stream" },
                signal,
                onProgress: (fraction) => (progress.value = fraction),
            }).finally(() => (progress.hidden = true));
        },
    };
}

/**
 * @param {Tag} tag
 * @param {number} size
 * @returns {import("../../lib/inputs.js").Input}
 */
function largeSetInput(tag, size) {
    const add = valueInput({ ...tag, path: "Members to add" }, []);
    const remove = valueInput({ ...tag, path: "Members to remove" }, []);
    return {
        element: h("div", { class: "set-input" },
            h("p", { class: "help" }, `Its ${formatCount(size)} members are too many to list.`),
            h("h3", null, "Add"), add.element, h("h3", null, "Remove"), remove.element),
        read: () => ({ add: add.read(), remove: remove.read() }),
    };
}

/**
 * @param {Tag} tag
 * @param {Value} [initial]
 * @returns {Control}
 */
function jsonControl(tag, initial) {
    const input = Array.isArray(initial) && initial.length > MAX_MEMBERS_LISTED
        ? largeSetInput(tag, initial.length)
        : valueInput(tag, initial);
    return {
        element: input.element,
        async put(path, { value, condition }) {
            const body = input.read();
            const isSame = stringifyJson(body) === stringifyJson(value ?? []);
            return isSame ? null : request("PUT", path, { body, headers: condition });
        },
    };
}

/**
 * A write that changes nothing answers with the store's last revision, which may be anybody's.
 * @param {Subject} subject
 * @param {Tag} tag
 * @param {{changed: number, revision: number} | null} reply
 */
function reportSaved({ reload }, tag, reply) {
    if (reply?.changed)
        offerUndo(`Saved ${tag.path}.`, reply.revision, reload);
    else
        toast("Nothing changed.");
}

/**
 * @param {Subject} subject
 * @param {Tag} tag
 * @param {boolean} exists
 */
export async function editor(subject, tag, exists) {
    const path = objectPath(subject.id, tag.path);
    const cancelled = new AbortController();
    let reading = exists ? await readValue(path) : ABSENT;
    const { element, put } =
        tag.type === "binary" ? fileControl(tag) : jsonControl(tag, reading.value);
    async function save() {
        const reply = await put(path, reading, cancelled.signal).catch(async (error) => {
            if (!hasStatus(error, 412))
                throw error;
            reading = await readValue(path);
            const now = shorten(stringifyJson(reading.value) ?? "absent", 200);
            throw new Error(`Someone else has changed this value: it is now ${now}. `
                + "Save again to replace that.");
        });
        reportSaved(subject, tag, reply);
        return tag;
    }
    return { element, save, cancel: () => cancelled.abort() };
}

/**
 * @param {Subject} subject
 * @param {Tag} tag
 */
export async function removeValue({ id, reload }, tag) {
    const { revision } = await request("DELETE", objectPath(id, tag.path));
    offerUndo(`Removed ${tag.path}.`, revision, reload);
    await reload(tag);
}

/**
 * @param {Subject} subject
 * @param {Tag[]} tags Those to choose from.
 */
export async function addValue(subject, tags) {
    const choice = h("select", { autofocus: true },
        tags.map((tag) => h("option", { value: tag.path }, `${tag.path} (${typeName(tag)})`)));
    const slot = h("div", { class: "field" });
    async function choose() {
        const tag = tags[choice.selectedIndex];
        const chosen = await editor(subject, tag, false);
        fill(slot, h("span", { class: "label" }, "Value"), chosen.element,
            tag.description && h("p", { class: "help" }, tag.description));
        return chosen;
    }
    let current = await choose();
    choice.addEventListener("change", async () => (current = await choose()));
    // Dismissing the dialog stops an upload.
    addEventListener("close", () => current.cancel(), { capture: true, once: true });
    const added = await dialog({
        title: "Add a value", body: [field("Tag", choice), slot], action: "Save",
        submit: () => current.save(),
    });
    if (added)
        await subject.reload(added);
}
