// Update and delete by query. Each is a dry run first, and is then held to the count shown.

import { post } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatCount, plural } from "../../lib/format.js";
import { valueInput } from "../../lib/inputs.js";
import { stringifyJson } from "../../lib/json.js";
import { typeName } from "../../lib/schema.js";
import { button, dialog, field, toast } from "../../lib/ui.js";
import { offerUndo } from "../../lib/undo.js";
import { showValue } from "../../lib/values.js";
import { colour } from "./editor.js";
import { tagChecklist } from "./widgets.js";

/** @typedef {import("../../lib/dom.js").Child} Child */
/** @typedef {import("../../lib/schema.js").Tag} Tag */
/** @typedef {import("./page.js").Explorer} Explorer */
/**
 * @typedef {object} Bulk
 * @property {"update" | "delete"} route
 * @property {string} title
 * @property {(objects: string) => string} action
 * @property {(objects: string) => string} outcome
 * @property {HTMLElement} form
 * @property {() => Promise<{fields: object, summary: Child, written?: string}>} read
 */

/**
 * @param {Explorer} explorer
 * @param {Bulk} bulk
 */
async function carryOut(explorer, { route, title, action, outcome, form, read }) {
    const { address, reload, visit } = explorer;
    const { matching, query } = address;
    const path = `/v1/${route}`;
    const where = h("pre", { class: "bulk-query" }, colour(query, address.tokenize(query)),
        Object.entries(address.values ?? {}).map(
            ([name, value]) => `\n$${name} = ${stringifyJson(value)}`));
    const dryRun = async () => {
        const { fields, ...rest } = await read();
        const request = { ...matching, ...fields };
        return { ...rest, request, counts: await post(path, { ...request, dry_run: true }) };
    };
    // Turning the preview down leads back to the form, as it was filled in.
    for (;;) {
        const preview = await dialog(
            { title, body: [where, form], action: "Preview", submit: dryRun });
        if (!preview) return;
        const { matched, changed } = preview.counts;
        const counts = h("p", { class: "bulk-counts" },
            h("span", null, h("strong", null, formatCount(matched)), " matched"), " ",
            h("span", null, h("strong", null, formatCount(changed)), " would change"));
        const reply = await dialog({
            title: changed ? "Nothing has changed yet" : "There is nothing to change",
            body: [where, h("p", null, preview.summary), counts],
            action: changed ? action(plural(changed, "object")) : undefined,
            danger: route === "delete",
            submit: () => changed && post(path, { ...preview.request, expect: matched }),
        });
        if (reply) {
            // With nothing changed, the revision would be that of somebody else's change.
            if (!reply.changed) toast("Nothing was left to change.");
            else offerUndo(outcome(plural(reply.changed, "object")), reply.revision, reload);
            reload(preview.written);
        }
        if (reply || visit.aborted) return;
    }
}

/**
 * @param {Explorer} explorer
 * @param {Tag[]} tags Those that may be written, the likeliest first.
 */
export function bulkUpdate(explorer, tags) {
    const which = h("select", { required: true }, h("option", { value: "" }, "Choose a tag"),
        tags.map((tag) => h("option", { value: tag.path }, `${tag.path} (${typeName(tag)})`)));
    const how = h("select", null,
        h("option", { value: "add" }, "Add these members"),
        h("option", { value: "remove" }, "Remove these members"),
        h("option", { value: "" }, "Replace the set"));
    const rest = h("div", { class: "stack", hidden: true });
    let tag = tags[0];
    let input = valueInput(tag);
    which.addEventListener("change", () => {
        rest.hidden = !which.value;
        tag = tags.find(({ path }) => path === which.value) ?? tag;
        input = valueInput(tag);
        fill(rest, tag.many && field("Change", how),
            field("Value", input.element, tag.description));
    });
    return carryOut(explorer, {
        route: "update",
        title: "Update every match",
        action: (objects) => `Update ${objects}`,
        outcome: (objects) => `Updated ${objects}.`,
        form: h("div", { class: "stack" }, field("Tag", which), rest),
        async read() {
            const value = /** @type {any} */ (await input.read());
            const edit = tag.many ? how.value : "";
            const name = h("code", null, tag.path);
            const shown = tag.type === "binary"
                ? "the file" : showValue(value, tag.type, { brief: true });
            const summaries = {
                add: ["Add ", shown, " to ", name],
                remove: ["Remove ", shown, " from ", name],
                "": ["Set ", name, " to ", shown],
            };
            const update = { [tag.path]: edit ? { [edit]: value } : value };
            const summary = Reflect.get(summaries, edit);
            return { fields: { update }, summary, written: tag.path };
        },
    });
}

/**
 * @param {Explorer} explorer
 * @param {Tag[]} tags Those that may be written, the likeliest first.
 */
export function bulkDelete(explorer, tags) {
    /** @type {Set<string>} */
    const checked = new Set();
    const list = h("div", null, tagChecklist(tags, checked));
    const checkAll = button("Check all", () => {
        for (const { path } of tags) checked.add(path);
        fill(list, tagChecklist(tags, checked));
    }, { kind: "small" });
    return carryOut(explorer, {
        route: "delete",
        title: "Delete from every match",
        action: (objects) => `Delete from ${objects}`,
        outcome: (objects) => `Deleted values from ${objects}.`,
        form: h("div", { class: "stack" }, list, h("div", { class: "row" }, checkAll,
            h("p", { class: "help" }, "An object is gone when its last value is."))),
        async read() {
            if (checked.size === 0) throw new Error("Check the tags whose values are to go.");
            const summary = ["Delete the values of ", h("code", null, [...checked].join(", "))];
            return { fields: { delete: [...checked] }, summary };
        },
    });
}
