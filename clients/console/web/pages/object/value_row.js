// One tag of an object: its value, which turns into an editor in place.

import { download, objectPath } from "../../lib/api.js";
import { fill, h, icon } from "../../lib/dom.js";
import { focusInput } from "../../lib/inputs.js";
import { nameOf, typeName } from "../../lib/schema.js";
import { canWrite } from "../../lib/session.js";
import { button, form, iconButton } from "../../lib/ui.js";
import { showValue } from "../../lib/values.js";
import { editor, removeValue } from "./editor.js";
import { fileName, preview } from "./preview.js";

/** @typedef {import("../../lib/values.js").Binary} Binary */

/**
 * @param {import("./page.js").Subject} subject
 * @param {import("../../lib/schema.js").Tag} tag
 * @param {import("../../lib/values.js").Value} value
 */
export function valueRow(subject, tag, value) {
    const path = objectPath(subject.id, tag.path);
    const binary = tag.type === "binary" ? /** @type {Binary} */ (value) : null;
    const cell = h("dd");
    const editButton = iconButton("edit", `Edit ${tag.path}`, startEditing);
    const display = [
        h("div", { class: "shown" },
            binary && preview(path, binary, tag.path, subject.signal), showValue(value, tag.type)),
        h("div", { class: "tools" },
            binary && iconButton("download", `Download ${tag.path}`,
                () => download(fileName(subject.id, tag.path, binary), "GET", path)),
            canWrite() && tag.writable && [
                editButton,
                iconButton("trash", `Remove ${tag.path}`, () => removeValue(subject, tag)),
            ]),
    ];

    async function startEditing() {
        const { element, save, cancel } = await editor(subject, tag, true);
        const stop = () => {
            cancel();
            fill(cell, display);
            editButton.focus();
        };
        const onkeydown = (/** @type {KeyboardEvent} */ event) => event.key === "Escape" && stop();
        const submit = () => save().then(() => subject.reload(tag));
        fill(cell, form({ class: "value-editor", onkeydown }, submit, element,
            h("div", { class: "row" }, h("button", { class: "button primary small" }, "Save"),
                button("Cancel", stop, { kind: "small" }),
                h("span", { class: "help" }, tag.description))));
        focusInput(cell);
    }

    fill(cell, display);
    return h("div", { "data-tag": tag.path },
        h("dt", { title: tag.description || null }, h("span", null, nameOf(tag.path)),
            h("small", null, typeName(tag), tag.private && [" ", icon("lock"), " private"])),
        cell);
}
