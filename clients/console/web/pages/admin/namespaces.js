// Namespaces, and who administers them.

import { request } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { formatCount } from "../../lib/format.js";
import { stringInput } from "../../lib/inputs.js";
import { href } from "../../lib/router.js";
import { loadSchema, namespaceOf } from "../../lib/schema.js";
import { canWrite, isSiteAdmin } from "../../lib/session.js";
import { field, iconButton, pageHead } from "../../lib/ui.js";
import {
    altered, create, edit, listUsers, listing, mayAdminister, nameChips, nameInput, newButton,
    remove, usersField,
} from "./parts.js";

/** @typedef {import("../../lib/schema.js").Namespace} Namespace */

/** @param {Namespace} [namespace] */
async function editNamespace(namespace) {
    const name = nameInput();
    const description = stringInput("Description", namespace?.description ?? "");
    const iri = h("input", { value: namespace?.iri, spellcheck: "false" });
    const admins = usersField("Admins", namespace?.admins, await listUsers(),
        "They define its tags, and read and write them all.");
    const body = [
        !namespace && field("Name", name), field("Description", description.element),
        admins.element,
        isSiteAdmin() && field("IRI", iri, "Optional: the start of its tags' IRIs in RDF."),
    ];
    const read = () =>
        ({ description: description.read(), admins: admins.read(), iri: iri.value.trim() || null });
    if (!namespace) {
        return edit("New namespace", body, "Create",
            () => create(`/v1/namespaces/${name.value}`, name.value, read()));
    }
    return edit(`Edit ${namespace.name}`, body, "Save", () =>
        request("PATCH", `/v1/namespaces/${namespace.name}`, { body: altered(read(), namespace) }));
}

/**
 * @param {Namespace} namespace
 * @param {number} tagCount
 */
function row(namespace, tagCount) {
    const { name, description, admins } = namespace;
    const tagsHref = href(`/admin/tags/${name}`);
    return h("tr", null,
        h("th", { scope: "row" }, h("a", { href: tagsHref }, name),
            h("p", { class: "help" }, description)),
        h("td", null, formatCount(tagCount)),
        h("td", null, admins?.length === 0
            ? h("span", { class: "muted" }, "Site admins") : nameChips(admins)),
        h("td", { class: "actions" }, mayAdminister(namespace) && [
            iconButton("edit", `Edit ${name}`, () => editNamespace(namespace)),
            iconButton("trash", `Delete ${name}`, () => remove(`/v1/namespaces/${name}`, name,
                "Only a namespace without tags can be deleted.")),
        ]));
}

export async function namespacesSection() {
    const { namespaces, tags } = await loadSchema();
    const rows = namespaces.map((namespace) =>
        row(namespace, tags.filter((tag) => namespaceOf(tag.path) === namespace.name).length));
    return [
        pageHead("Namespaces", "Each holds tags, and has admins who define them.",
            isSiteAdmin() && canWrite() && newButton("New namespace", () => editNamespace())),
        listing("Namespaces", ["Name", "Tags", "Admins"], rows, "A site admin creates them."),
    ];
}
