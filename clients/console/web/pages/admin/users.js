// Users, with the rights that each has been given.

import { request } from "../../lib/api.js";
import { h, icon } from "../../lib/dom.js";
import { href } from "../../lib/router.js";
import { loadSchema } from "../../lib/schema.js";
import { canWrite, resume, session } from "../../lib/session.js";
import { field, iconButton, pageHead } from "../../lib/ui.js";
import {
    checkbox, create, edit, listUsers, listing, nameChips, nameInput, newButton, remove,
} from "./parts.js";

/** @typedef {import("./parts.js").User} User */
/** @typedef {import("../../lib/schema.js").Schema} Schema */

/** @param {User} [user] */
async function editUser(user) {
    const name = nameInput();
    const admin = checkbox("Site admin: may do everything", user?.admin ?? false);
    const read = () => ({ admin: admin.input.checked });
    if (!user) {
        const help = "They get a namespace of this name, unless one exists.";
        await edit("New user", [field("Name", name, help), admin.element], "Create",
            () => create(`/v1/users/${name.value}`, name.value, read()));
        return;
    }
    const saved = await edit(`Edit ${user.name}`, admin.element, "Save",
        () => request("PATCH", `/v1/users/${user.name}`, { body: read() }));
    if (saved && user.name === session.me?.name)
        await resume();
}

/**
 * @param {string} name
 * @param {Schema} schema
 */
function rights(name, { namespaces, tags }) {
    const lists = {
        Administers: namespaces.filter((ns) => ns.admins?.includes(name)).map((ns) => ns.name),
        Writes: tags.filter((tag) => tag.writers?.includes(name)).map((tag) => tag.path),
        Reads: tags.filter((tag) => tag.readers?.includes(name)).map((tag) => tag.path),
    };
    return h("div", { class: "row wrap" },
        Object.entries(lists).filter(([, items]) => items.length).map(([verb, items]) =>
            h("span", null, h("span", { class: "muted" }, `${verb} `), nameChips(items))));
}

/**
 * @param {User} user
 * @param {Schema} schema
 */
function row(user, schema) {
    const { name } = user;
    return h("tr", null,
        h("th", { scope: "row" }, name,
            name === session.me?.name && h("span", { class: "muted" }, " (you)")),
        h("td", null,
            user.admin ? h("span", { class: "badge accent" }, "site admin") : rights(name, schema)),
        h("td", { class: "actions" },
            h("a", {
                class: "button quiet small", href: href(`/admin/tokens/${name}`),
                "aria-label": `Tokens of ${name}`,
            }, icon("key"), "Tokens"),
            canWrite() && [
                iconButton("edit", `Edit ${name}`, () => editUser(user)),
                iconButton("trash", `Delete ${name}`, () => remove(`/v1/users/${name}`, name,
                    "Their tokens and rights end. The values that they wrote stay.")),
            ]));
}

export async function usersSection() {
    const [users, schema] = await Promise.all([listUsers(), loadSchema()]);
    return [
        pageHead("Users", "Rights are given on each namespace and tag, and summed up here.",
            canWrite() && newButton("New user", () => editUser())),
        listing("Users", ["Name", "Rights"], users.map((user) => row(user, schema)), ""),
    ];
}
