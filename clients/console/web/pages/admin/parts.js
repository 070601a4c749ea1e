// What the sections have in common.

import { get, hasStatus, request } from "../../lib/api.js";
import { h, icon, uniqueId } from "../../lib/dom.js";
import { refresh } from "../../lib/router.js";
import { canWrite, isSiteAdmin, session } from "../../lib/session.js";
import {
    actionsHeading, button, chips, confirm, copyText, dialog, emptyState, field, table, toast,
} from "../../lib/ui.js";

/** @typedef {import("../../lib/dom.js").Child} Child */
/** @typedef {{name: string, admin: boolean}} User */

/** @param {import("../../lib/schema.js").Namespace | undefined} namespace */
export function mayAdminister(namespace) {
    const isAdmin = namespace?.admins?.includes(session.me?.name ?? "") ?? false;
    return canWrite() && (isSiteAdmin() || isAdmin);
}

/** @returns {Promise<User[]>} None, for those who may not list them. */
export async function listUsers() {
    return isSiteAdmin() ? (await get("/v1/users")).users : [];
}

/**
 * @param {string} label
 * @param {(string | HTMLTableCellElement)[]} headings Without the last, which is for buttons.
 * @param {HTMLTableRowElement[]} rows
 * @param {string} whenEmpty
 */
export function listing(label, headings, rows, whenEmpty) {
    return h("div", { class: "card listing" }, rows.length
        ? table(label, [...headings, actionsHeading()], rows)
        : emptyState(`No ${label.toLowerCase()}`, whenEmpty));
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
export function newButton(label, action) {
    return button(label, action, { icon: "plus", kind: "primary" });
}

/** @param {string[]} [names] */
export function nameChips(names = []) {
    return chips(names, String);
}

/** An input for the name of a namespace, tag, user or webhook. */
export function nameInput() {
    return h("input", {
        required: true, autofocus: true, spellcheck: "false", autocapitalize: "off",
        pattern: String.raw`(?!-)[\p{L}\p{M}\p{N}_\-]{1,64}`,
        title: "Up to 64 letters, digits, _ and -, not starting with -",
    });
}

/**
 * @param {string} label
 * @param {boolean} checked
 */
export function checkbox(label, checked) {
    const input = h("input", { type: "checkbox", checked });
    return { input, element: h("label", { class: "check" }, input, label) };
}

/** @param {string} text Items with commas or spaces between them. */
export function splitList(text) {
    return text.split(/[\s,]+/).filter(Boolean);
}

/**
 * A field for a list of users, which completes the last name typed.
 * @param {string} label
 * @param {string[] | undefined} initial
 * @param {User[]} users
 * @param {string} help
 */
export function usersField(label, initial, users, help) {
    const choices = h("datalist", { id: uniqueId() });
    const input = h("input", {
        value: initial?.join(", "), list: choices.id, placeholder: "Names, with commas between",
        spellcheck: "false", autocapitalize: "off", autocomplete: "off",
    });
    const suggest = () => {
        const before = input.value.replace(/[^\s,]*$/, "");
        choices.replaceChildren(...users.filter(({ name }) => !splitList(before).includes(name))
            .map(({ name }) => h("option", { value: before + name })));
    };
    input.addEventListener("input", suggest);
    suggest();
    const element = field(label, input, help);
    element.append(choices);
    return { element, read: () => splitList(input.value) };
}

/**
 * The fields that the user altered. Sending only those keeps what others changed meanwhile.
 * @param {Record<string, unknown>} fields
 * @param {Record<string, unknown>} before
 */
export function altered(fields, before) {
    return Object.fromEntries(Object.entries(fields).filter(
        ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name] ?? null)));
}

/**
 * A PUT, unless it would change something that exists.
 * @param {string} path
 * @param {string} name
 * @param {object} body
 */
export async function create(path, name, body) {
    try {
        return await request("PUT", path, { body, headers: { "If-None-Match": "*" } });
    } catch (error) {
        throw hasStatus(error, 412) ? new Error(`${name} exists already.`) : error;
    }
}

/**
 * Opens a form, and shows the section afresh once it is saved.
 * @param {string} title
 * @param {Child} body
 * @param {"Create" | "Save"} action
 * @param {() => Promise<unknown>} submit
 */
export async function edit(title, body, action, submit) {
    const reply = await dialog({ title, body, action, submit });
    if (reply) {
        toast(action === "Create" ? "Created." : "Saved.");
        for (const warning of /** @type {{warnings?: string[]}} */ (reply).warnings ?? [])
            toast(warning, { failed: true });
        await refresh();
    }
    return reply;
}

/**
 * @param {string} path
 * @param {string} name
 * @param {string} consequence
 * @param {"Delete" | "Revoke"} [verb]
 */
export async function remove(path, name, consequence, verb = "Delete") {
    if (await confirm(`${verb} ${name}?`, consequence, verb, () => request("DELETE", path))) {
        toast(`${verb}d ${name}.`);
        await refresh();
    }
}

/**
 * @param {string} title
 * @param {string} label
 * @param {string} secret
 * @param {string} note
 */
export function showSecret(title, label, secret, note) {
    const input = h("input", { class: "mono", readonly: true, value: secret });
    input.addEventListener("focus", () => input.select());
    return dialog({
        title, wide: true,
        body: [
            h("p", { class: "notice" }, icon("key"), note), field(label, input),
            h("div", null, button("Copy", () => copyText(secret), { icon: "copy" })),
        ],
    });
}
