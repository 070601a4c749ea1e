// Inputs that fit a tag's type. They check little: the server's errors say more than ours could.

import { h } from "./dom.js";
import { button, iconButton } from "./ui.js";

/** @typedef {import("./schema.js").Type} Type */
/** @typedef {import("./values.js").Member} Member */
/** @typedef {import("./values.js").Term} Term */

/**
 * @typedef {object} Input
 * @property {HTMLElement} element
 * @property {() => unknown} read The value as a write takes it; for a binary, a promise of that.
 */

/** @type {Partial<Record<Type, Record<string, string>>>} */
const TEXT_PROPS = {
    integer: { pattern: String.raw`\s*-?\d+\s*`, title: "A whole number", placeholder: "0" },
    float: { type: "number", step: "any", placeholder: "0.0" },
    duration: { placeholder: "21d, 90s or PT1H30M" },
    pointer: { type: "url", placeholder: "https://example.org/" },
    link: { placeholder: "An object's id" },
    datetime: { placeholder: "2024-01-31T09:30:00Z" },
};

/**
 * @param {string} label
 * @param {string} initial
 * @returns {Input}
 */
export function stringInput(label, initial) {
    const element = h("textarea", { "aria-label": label, rows: 1, value: initial, dir: "auto" });
    element.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || event.shiftKey || event.isComposing)
            return;
        event.preventDefault();
        element.form?.requestSubmit();
    });
    // A textarea turns CR LF into LF, which must not pass for an edit.
    const shown = element.value;
    return { element, read: () => (element.value === shown ? initial : element.value) };
}

/**
 * @param {string} label
 * @param {boolean} initial
 * @returns {Input}
 */
function booleanInput(label, initial) {
    const element = h("select", { "aria-label": label, value: String(initial) },
        h("option", null, "true"), h("option", null, "false"));
    return { element, read: () => element.value === "true" };
}

/**
 * @param {string} label
 * @param {string} initial
 * @returns {Input}
 */
function datetimeInput(label, initial) {
    // The browser's picker would drop a fraction of a second.
    if (initial.includes("."))
        return textInput(label, "datetime", initial);
    const input = h("input", {
        type: "datetime-local", step: 1, max: "9999-12-31T23:59:59", required: true,
        "aria-label": label, value: initial.replace("Z", ""),
    });
    return {
        element: h("span", { class: "row" }, input, h("span", { class: "muted" }, "UTC")),
        read: () => `${input.value}${input.value.length === 16 ? ":00" : ""}Z`,
    };
}

/**
 * @param {string} label
 * @param {Type} type
 * @param {string} initial
 * @returns {Input}
 */
function textInput(label, type, initial) {
    const element = h("input", {
        ...TEXT_PROPS[type], "aria-label": label, required: true, spellcheck: "false",
        autocapitalize: "off", value: initial,
    });
    const read = () => {
        const text = type === "link" ? element.value : element.value.trim();
        if (type === "integer" && /^-?\d+$/.test(text))
            return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
        const isNumber = type === "float" || (type === "duration" && /^-?\d+$/.test(text));
        return isNumber && text ? Number(text) : text;
    };
    return { element, read };
}

/**
 * @param {string} label
 * @param {Term} initial
 * @returns {Input}
 */
function termInput(label, initial) {
    const kind = h("select", { "aria-label": `${label}: kind`, value: initial.type },
        ["literal", "uri", "bnode"].map((name) => h("option", null, name)));
    const text = stringInput(label, initial.value);
    /** @type {(name: string, value?: string) => HTMLInputElement} */
    const part = (name, value) =>
        h("input", { placeholder: name, "aria-label": `${label}: ${name}`, value });
    const language = part("language", initial["xml:lang"]);
    const datatype = part("datatype", initial.datatype);
    const graph = part("graph", initial.graph);
    const fitKind = () => {
        language.hidden = datatype.hidden = kind.value !== "literal";
    };
    kind.addEventListener("change", fitKind);
    fitKind();
    /** @param {HTMLInputElement} input */
    const given = (input) => (!input.hidden && input.value.trim()) || undefined;
    return {
        element: h("div", { class: "term-input" }, h("div", { class: "row" }, kind, text.element),
            h("div", { class: "row" }, language, datatype, graph)),
        read: () => ({
            type: kind.value, value: text.read(), "xml:lang": given(language),
            datatype: given(datatype), graph: given(graph),
        }),
    };
}

/**
 * @param {Blob} blob
 * @returns {Promise<string>}
 */
export function dataUrl(blob) {
    return new Promise((resolve, reject) => {
        const reader = new FileReader();
        reader.onload = () => resolve(String(reader.result));
        reader.onerror = () => reject(reader.error);
        reader.readAsDataURL(blob);
    });
}

/**
 * @param {string} label
 * @returns {Input}
 */
function binaryInput(label) {
    const element = h("input", { type: "file", required: true, "aria-label": label });
    const read = async () => {
        const file = element.files?.[0];
        if (!file)
            throw new Error("Choose a file.");
        const base64 = (await dataUrl(file)).split(",")[1] ?? "";
        return { mime: file.type || "application/octet-stream", base64 };
    };
    return { element, read };
}

/**
 * @param {string} label
 * @param {Type} type
 * @param {Member} [initial]
 * @returns {Input}
 */
function memberInput(label, type, initial) {
    switch (type) {
    case "string":
        return stringInput(label, String(initial ?? ""));
    case "boolean":
        return booleanInput(label, initial !== false);
    case "datetime":
        return datetimeInput(label, String(initial ?? ""));
    case "term":
        return termInput(label, /** @type {Term} */ (initial ?? { type: "literal", value: "" }));
    case "binary":
        return binaryInput(label);
    default:
        return textInput(label, type, String(initial ?? ""));
    }
}

/** @param {Element} element An input, or something that holds one. */
export function focusInput(element) {
    const controls = "input, textarea, select, button";
    const control = element.matches(controls) ? element : element.querySelector(controls);
    if (control instanceof HTMLElement)
        control.focus();
}

/**
 * One row for each member. A string that was added and left blank is not a member.
 * @param {string} label
 * @param {Type} type
 * @param {Member[]} [initial]
 * @returns {Input}
 */
function setInput(label, type, initial) {
    /** @type {Map<Input, Member | undefined>} */
    const inputs = new Map();
    const rows = h("div", { class: "set-rows" });
    /** @param {Member} [member] */
    const addRow = (member) => {
        const input = memberInput(label, type, member);
        const row = h("div", { class: "row" }, input.element,
            iconButton("close", "Remove this member", () => {
                inputs.delete(input);
                row.remove();
                add.focus();
            }));
        inputs.set(input, member);
        rows.append(row);
        return row;
    };
    const add = button("Add a member", () => focusInput(addRow()),
        { icon: "plus", kind: "quiet small" });
    for (const member of initial ?? [undefined])
        addRow(member);
    return {
        element: h("div", { class: "set-input", role: "group", "aria-label": label }, rows, add),
        read: () => [...inputs].filter(([input, was]) => input.read() !== "" || was === "")
            .map(([input]) => input.read()),
    };
}

/**
 * @param {Pick<import("./schema.js").Tag, "path" | "type" | "many">} tag
 * @param {import("./values.js").Value} [initial]
 * @returns {Input} Labelled with the tag's path.
 */
export function valueInput({ path, type, many }, initial) {
    return many
        ? setInput(path, type, /** @type {Member[] | undefined} */ (initial))
        : memberInput(path, type, /** @type {Member | undefined} */ (initial));
}
