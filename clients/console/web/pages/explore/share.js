// Takes a query out of the console: as a file of its matches, or as a command.

import { apiUrl, download } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { stringifyJson } from "../../lib/json.js";
import { session } from "../../lib/session.js";
import { button, copyText } from "../../lib/ui.js";
import { dropdown } from "./widgets.js";

/** @typedef {{path: string, body: object}} Request */

/** @param {string} text */
function shellWord(text) {
    return `'${text.replaceAll("'", String.raw`'\''`)}'`;
}

/**
 * The token is left to a variable, so that the command is safe to pass on.
 * @param {Request} request
 */
function curlCommand({ path, body }) {
    return [
        `curl ${shellWord(apiUrl(path))}`,
        session.me && '-H "Authorization: Bearer $BUFFQUILL_TOKEN"',
        `-d ${shellWord(stringifyJson(body))}`,
    ].filter(Boolean).join(" \\\n  ");
}

/** @param {() => Request} request */
export function curlButton(request) {
    const message = session.me ? "Copied. Set BUFFQUILL_TOKEN to run it." : "Copied.";
    return button("Copy as curl", () => copyText(curlCommand(request()), message),
        { icon: "terminal", kind: "quiet small" });
}

/** @param {import("./address.js").Address} address */
export function exportMenu(address) {
    const request = () => ({
        path: "/v1/select",
        body: {
            ...address.matching,
            select: address.chosen("columns"),
            order_by: address.sort ? [address.sort] : undefined,
        },
    });
    return dropdown("Export", "download", (close) => {
        const { path, body } = request();
        const files = ["csv", "ndjson"].map((format) =>
            button(`Download ${format.toUpperCase()}`, async () => {
                await download(`objects.${format}`, "POST", path, { body: { ...body, format } });
                close();
            }, { icon: "file", kind: "quiet small" }));
        const curl = curlButton(request);
        curl.addEventListener("click", close);
        const tags = body.select ? "the columns that you chose" : "all its tags";
        return [files, curl, h("p", { class: "help" }, `A file has every match, with ${tags}.`)];
    });
}
