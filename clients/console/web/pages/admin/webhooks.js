// Webhooks, and how their deliveries are going.

import { get, request } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { formatCount, formatSecond, plural } from "../../lib/format.js";
import { refresh } from "../../lib/router.js";
import { canWrite } from "../../lib/session.js";
import { button, field, iconButton, pageHead } from "../../lib/ui.js";
import {
    altered, create, edit, listing, nameInput, newButton, remove, showSecret, splitList,
} from "./parts.js";

/**
 * @typedef {object} Webhook
 * @property {string} name
 * @property {string} url
 * @property {string} [where]
 * @property {string} [lang]
 * @property {string[]} [select]
 * @property {{status: string, delivered: number, failures: number, error: string | null,
 *     retry_at: string | null}} state
 */

/** @param {string} name */
async function revealSecret(name) {
    const { secret } = await get(`/v1/webhooks/${name}`);
    await showSecret(`Secret of ${name}`, "Secret", secret,
        "The receiver checks each event's signature with this, by the Standard Webhooks scheme.");
}

/** @param {Webhook} [hook] */
function editWebhook(hook) {
    const name = nameInput();
    const url = h("input", { type: "url", required: true, value: hook?.url });
    const where = h("textarea", { class: "mono", spellcheck: "false", value: hook?.where });
    const select =
        h("input", { class: "mono", spellcheck: "false", value: hook?.select?.join(", ") ?? "*" });
    const body = [
        !hook && field("Name", name), field("URL", url, "Each event is one signed POST to it."),
        field("Query", where,
            `In ${hook?.lang === "tableql" ? "TableQL" : "BFQL"}. Empty means every object.`),
        field("Tags to send", select, "Paths, namespace/* or *. Leave it empty for ids alone."),
    ];
    const read = () => ({
        url: url.value,
        where: where.value.trim() ? where.value : null,
        select: splitList(select.value),
    });
    if (!hook) {
        return edit("New webhook", body, "Create",
            () => create(`/v1/webhooks/${name.value}`, name.value, altered(read(), {})));
    }
    // A query that is sent anew starts at the present, so an unaltered one must stay out.
    const before = read();
    return edit(`Edit ${hook.name}`, body, "Save",
        () => request("PUT", `/v1/webhooks/${hook.name}`, { body: altered(read(), before) }));
}

/** @param {Webhook["state"]} state */
function showState({ status, failures, error, retry_at: retry }) {
    if (status === "ok")
        return h("span", { class: "badge accent" }, "ok");
    return [
        h("span", { class: "badge danger" }, "failing"),
        h("p", { class: "help" }, error),
        h("p", { class: "help" }, plural(failures, "try", "tries"),
            retry && `; next at ${formatSecond(retry)}`),
    ];
}

/** @param {Webhook} hook */
function row(hook) {
    const { name, state } = hook;
    return h("tr", null,
        h("th", { scope: "row" }, name, h("p", { class: "help" }, hook.url)),
        h("td", null, hook.where
            ? h("code", null, hook.where) : h("span", { class: "muted" }, "Every object")),
        h("td", null, showState(state)),
        h("td", { class: "numeric" }, formatCount(state.delivered)),
        h("td", { class: "actions" },
            iconButton("key", `Secret of ${name}`, () => revealSecret(name)),
            canWrite() && [
                iconButton("edit", `Edit ${name}`, () => editWebhook(hook)),
                iconButton("trash", `Delete ${name}`, () => remove(`/v1/webhooks/${name}`, name,
                    "Events that it still owes are never sent.")),
            ]));
}

export async function webhooksSection() {
    /** @type {{webhooks: Webhook[]}} */
    const { webhooks } = await get("/v1/webhooks");
    return [
        pageHead("Webhooks", "Tell another service as objects enter, change in and leave a result.",
            webhooks.length > 0 && button("Refresh", refresh),
            canWrite() && newButton("New webhook", () => editWebhook())),
        listing("Webhooks", ["Name", "Query", "State", h("th", { class: "numeric" }, "Delivered")],
            webhooks.map(row), "A webhook sees every tag, private ones too."),
    ];
}
