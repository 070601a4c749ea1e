// Shows a binary value as a picture or a player.

import { send } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { formatBytes } from "../../lib/format.js";
import { dataUrl } from "../../lib/inputs.js";
import { nameOf } from "../../lib/schema.js";
import { button } from "../../lib/ui.js";

/** @typedef {import("../../lib/values.js").Binary} Binary */

/** Elements cannot send the token, so a preview is downloaded whole: past this, only if asked. */
const MAX_UNASKED_BYTES = 8 << 20;

/** @param {Binary} binary */
function essence({ mime }) {
    return mime.split(";")[0].trim().toLowerCase();
}

/**
 * @param {string} id
 * @param {string} tagPath
 * @param {Binary} binary
 */
export function fileName(id, tagPath, binary) {
    const subtype = /\/(?:x-)?([a-z\d]{2,5})(?:\+|$)/.exec(essence(binary))?.[1];
    const known = { "text/plain": "txt", "audio/mpeg": "mp3" }[essence(binary)];
    return `${id}-${nameOf(tagPath)}.${known ?? subtype ?? "bin"}`;
}

/**
 * A blob URL has the console's origin, so an SVG opened from one in a new tab would be a page of
 * ours. A data URL has no origin.
 * @param {Blob} blob
 * @param {AbortSignal} signal
 */
async function sourceOf(blob, signal) {
    if (blob.type.includes("xml"))
        return dataUrl(blob);
    const url = URL.createObjectURL(blob);
    signal.addEventListener("abort", () => URL.revokeObjectURL(url));
    return url;
}

/**
 * @param {string} path The value's, in the API.
 * @param {Binary} binary
 * @param {string} label
 * @param {AbortSignal} signal
 */
export function preview(path, binary, label, signal) {
    const type = essence(binary);
    if (!/^(image|audio)\/[\w.+-]+$/.test(type))
        return null;
    const figure = h("figure", { class: "preview" });
    const onerror = () => fill(figure, h("p", { class: "muted" }, "It cannot be previewed."));
    async function load() {
        const body = await (await send("GET", path, { signal })).blob();
        const src = await sourceOf(body.slice(0, body.size, type), signal);
        fill(figure, type.startsWith("image/")
            ? h("img", { src, alt: label, onerror })
            : h("audio", { src, controls: true, "aria-label": label, onerror }));
    }
    if (binary.size > MAX_UNASKED_BYTES)
        fill(figure, button(`Preview (${formatBytes(binary.size)})`, load, { kind: "small" }));
    else
        load().catch(onerror);
    return figure;
}
