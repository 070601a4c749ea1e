// A user's tokens.

import { get, post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { formatSecond, timeAgo } from "../../lib/format.js";
import { refresh } from "../../lib/router.js";
import { canWrite, session } from "../../lib/session.js";
import { button, dialog, field, pageHead } from "../../lib/ui.js";
import { checkbox, listing, newButton, remove, showSecret } from "./parts.js";

/**
 * @typedef {object} Token
 * @property {string} id
 * @property {string} name
 * @property {boolean} read_only
 * @property {string} created
 * @property {string | null} expires
 */

const LIFETIMES = { Never: 0, "In a day": 1, "In 30 days": 30, "In 90 days": 90, "In a year": 365 };
const DAY_MS = 86_400_000;

/** @param {string} path */
async function mint(path) {
    const name = h("input", { required: true });
    const days = h("select", null,
        Object.entries(LIFETIMES).map(([label, value]) => h("option", { value }, label)));
    const readOnly = checkbox("Read-only", false);
    const expiry = () => new Date(Date.now() + Number(days.value) * DAY_MS).toISOString();
    const minted = await dialog({
        title: "New token",
        body: [field("Name", name, "What it is for."), field("Expires", days), readOnly.element],
        action: "Create",
        submit: () => post(path, {
            name: name.value, read_only: readOnly.input.checked,
            expires: Number(days.value) ? expiry() : undefined,
        }),
    });
    if (!minted)
        return;
    await refresh();
    await showSecret("Your new token", "Token", minted.token,
        "Copy it now. The store keeps only a hash, so it cannot be shown again.");
}

/** @param {Token} token */
function showExpiry({ expires }) {
    if (!expires)
        return h("span", { class: "muted" }, "Never");
    return Date.parse(expires) < Date.now()
        ? h("span", { class: "badge danger" }, "expired")
        : formatSecond(expires);
}

/**
 * @param {string} path
 * @param {Token} token
 */
function row(path, token) {
    const name = token.name || token.id;
    const revoke = () => remove(`${path}/${token.id}`, name,
        "Whatever uses it is refused from now on. If that is this console, you are signed out.",
        "Revoke");
    return h("tr", null, h("th", { scope: "row" }, name),
        h("td", null, h("span", { class: ["badge", !token.read_only && "accent"] },
            token.read_only ? "read-only" : "read and write")),
        h("td", { class: "muted nowrap" }, timeAgo(token.created)),
        h("td", { class: "nowrap" }, showExpiry(token)),
        h("td", { class: "actions" }, canWrite()
            && button("Revoke", revoke, { kind: "quiet small", "aria-label": `Revoke ${name}` })));
}

export async function tokensSection(user = session.me?.name ?? "") {
    const path = `/v1/users/${encodeURIComponent(user)}/tokens`;
    /** @type {{tokens: Token[]}} */
    const { tokens } = await get(path);
    return [
        pageHead(user === session.me?.name ? "Your tokens" : `Tokens of ${user}`,
            "A token signs in here, and is the bearer of a request to the API.",
            canWrite() && newButton("New token", () => mint(path))),
        listing("Tokens", ["Name", "Access", "Created", "Expires"],
            tokens.map((token) => row(path, token)), "Without one, this user cannot sign in."),
    ];
}
