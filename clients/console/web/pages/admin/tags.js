// Tags, and who may read and write them.

import { request } from "../../lib/api.js";
import { fill, h, icon } from "../../lib/dom.js";
import { formatCount, plural } from "../../lib/format.js";
import { stringInput } from "../../lib/inputs.js";
import { currentRoute, exploreHref, href, refresh, replace } from "../../lib/router.js";
import { TYPES, loadSchema, namespaceOf, typeName } from "../../lib/schema.js";
import { isSiteAdmin } from "../../lib/session.js";
import { button, confirm, field, iconButton, pageHead } from "../../lib/ui.js";
import { offerUndo } from "../../lib/undo.js";
import {
    altered, checkbox, create, edit, listUsers, listing, mayAdminister, nameChips, nameInput,
    newButton, remove, usersField,
} from "./parts.js";

/** @typedef {import("../../lib/schema.js").Tag} Tag */

const PAGE_SIZE = 200;

/**
 * The fields that can change after a tag is made.
 * @param {Tag} [tag]
 */
async function changeableFields(tag) {
    const users = await listUsers();
    const description = stringInput("Description", tag?.description ?? "");
    const iri = h("input", { value: tag?.iri, spellcheck: "false" });
    const hidden = checkbox("Private: hidden from all but its readers, writers and admins",
        tag?.private ?? false);
    const writers = usersField("Writers", tag?.writers, users, "They set it on any object.");
    const readers = usersField("Readers", tag?.readers, users, "They see it and its values.");
    const fitPrivacy = () => (readers.element.hidden = !hidden.input.checked);
    hidden.input.addEventListener("change", fitPrivacy);
    fitPrivacy();
    return {
        elements: [
            field("Description", description.element), writers.element, hidden.element,
            readers.element, isSiteAdmin() && field("IRI", iri, "Optional: its predicate in RDF."),
        ],
        read: () => ({
            description: description.read(), private: hidden.input.checked,
            writers: writers.read(), readers: readers.read(), iri: iri.value.trim() || null,
        }),
    };
}

/**
 * @param {string[]} namespaces
 * @param {string} [preferred]
 */
async function newTag(namespaces, preferred) {
    const namespace = h("select", null,
        namespaces.map((name) => h("option", { selected: name === preferred }, name)));
    const name = nameInput();
    const type = h("select", null, TYPES.map((choice) => h("option", null, choice)));
    const many = checkbox("Many-valued: each object holds a set", false);
    const rest = await changeableFields();
    return edit("New tag", [
        h("div", { class: "fields" }, field("Namespace", namespace), field("Name", name)),
        field("Type", type, "It cannot be changed later."), many.element, rest.elements,
    ], "Create", () => {
        const path = `${namespace.value}/${name.value}`;
        return create(`/v1/tags/${path}`, path,
            { type: type.value, many: many.input.checked, ...altered(rest.read(), {}) });
    });
}

/** @param {Tag} tag */
async function editTag(tag) {
    const { elements, read } = await changeableFields(tag);
    return edit(`Edit ${tag.path}`, elements, "Save",
        () => request("PATCH", `/v1/tags/${tag.path}`, { body: altered(read(), tag) }));
}

/** @param {Tag} tag */
async function deleteTag({ path, count }) {
    if (!count)
        return remove(`/v1/tags/${path}`, path, "No object has it.");
    const message = `This also removes its values from ${plural(count, "object")}.`;
    await confirm(`Delete ${path}?`, message, "Delete", async () => {
        const { revision } =
            await request("DELETE", `/v1/tags/${path}`, { query: { force: true } });
        offerUndo(`Deleted ${path}.`, revision, refresh);
        await refresh();
    });
}

/**
 * @param {Tag} tag
 * @param {boolean} administered
 */
function row(tag, administered) {
    const { path, writers } = tag;
    const others = writers ? "Admins" : tag.writable && "You";
    return h("tr", null,
        h("th", { scope: "row" }, h("code", { class: "nowrap" }, path),
            h("p", { class: "help" }, tag.description)),
        h("td", null, h("span", { class: "badge" }, typeName(tag))),
        h("td", { class: "numeric" },
            h("a", { href: exploreHref(`has ${path}`), title: `Explore the objects with ${path}` },
                formatCount(tag.count))),
        h("td", null, tag.private
            ? [h("span", { class: "badge warning" }, icon("lock"), "private"), " ",
                nameChips(tag.readers)]
            : h("span", { class: "muted" }, "Everyone")),
        h("td", null, writers?.length ? nameChips(writers) : h("span", { class: "muted" }, others)),
        h("td", { class: "actions" }, administered && [
            iconButton("edit", `Edit ${path}`, () => editTag(tag)),
            iconButton("trash", `Delete ${path}`, () => deleteTag(tag)),
        ]));
}

/** @param {string} [only] A namespace. */
export async function tagsSection(only) {
    const { namespaces, tags } = await loadSchema();
    const own = namespaces.filter(mayAdminister).map(({ name }) => name);
    const filter = h("input", {
        type: "search", placeholder: "Filter", "aria-label": "Filter",
        value: currentRoute().params.get("filter"),
    });
    const list = h("div", { class: "stack" });
    /** @param {number} limit */
    function showRows(limit) {
        const wanted = filter.value.trim().toLowerCase();
        const found = tags.filter(({ path, description }) => (!only || namespaceOf(path) === only)
            && `${path} ${description}`.toLowerCase().includes(wanted));
        const headings =
            ["Tag", "Type", h("th", { class: "numeric" }, "Objects"), "Readers", "Writers"];
        const rows =
            found.slice(0, limit).map((tag) => row(tag, own.includes(namespaceOf(tag.path))));
        fill(list, listing("Tags", headings, rows, wanted ? "None matches the filter." : ""),
            found.length > limit && button("Show more", () => showRows(limit + PAGE_SIZE)));
    }
    filter.addEventListener("input", () => {
        replace(href(only ? `/admin/tags/${only}` : "/admin/tags", { filter: filter.value }));
        showRows(PAGE_SIZE);
    });
    showRows(PAGE_SIZE);
    return [
        pageHead(only ? `Tags in ${only}` : "Tags",
            "A tag fixes the type of its values, and who reads and writes them.",
            filter, own.length > 0 && newButton("New tag", () => newTag(own, only))),
        list,
    ];
}
