// The query box. A plain textarea does the editing, so that undo, input methods and screen readers
// work as they do anywhere; its text is transparent, and a coloured copy lies behind it.
import { h } from "../../lib/dom.js";
import { createSuggestions } from "./suggestions.js";

/**
 * @typedef {import("./language/tokens.js").Span} Span
 * @typedef {Span & {kind: string}} Coloured
 * @typedef {Span & {level: "error" | "warning"}} Mark
 * @typedef {import("./language/complete.js").Completion} Completion
 */

/** Beyond this, colouring would slow typing down. */
const MAX_COLOURED_LENGTH = 20_000;

/**
 * The text as coloured and underlined pieces.
 * @param {string} text
 * @param {Coloured[]} tokens In order.
 * @param {Mark[]} marks
 * @returns {(Node | string)[]}
 */
export function colour(text, tokens, marks = []) {
    // The space gives a mark at the very end something to underline.
    const shown = marks.some((mark) => mark.start === text.length) ? `${text} ` : text;
    const spans = marks.map((mark) => ({ ...mark, end: Math.max(mark.end, mark.start + 1) }));
    const edges = [...tokens, ...spans].flatMap((span) => [span.start, span.end]);
    const cuts = [...new Set([0, shown.length, ...edges])].sort((a, b) => a - b);
    let next = 0;
    return cuts.slice(1).map((end, index) => {
        const start = cuts[index];
        while (tokens[next]?.end <= start) next++;
        const kind = tokens[next]?.start <= start && `token-${tokens[next].kind}`;
        const mark = spans.find((span) => span.start <= start && start < span.end);
        const classes = [kind, mark && `mark-${mark.level}`].filter(Boolean).join(" ");
        const piece = shown.slice(start, end);
        return classes ? h("span", { class: classes }, piece) : piece;
    });
}

/**
 * @param {object} options
 * @param {(text: string) => Coloured[]} options.tokenize
 * @param {(text: string, caret: number) => Completion | undefined} options.complete
 * @param {(text: string) => void} options.onInput
 * @param {() => void} options.onSubmit
 */
export function createEditor({ tokenize, complete, onInput, onSubmit }) {
    const input = h("textarea", {
        rows: 1,
        "aria-label": "Query",
        "aria-describedby": "query-problems",
        "aria-autocomplete": "list",
        autocapitalize: "off",
        autocomplete: "off",
        autocorrect: "off",
        enterkeyhint: "search",
    });
    input.spellcheck = false;
    const copy = h("div", { class: "editor-copy", "aria-hidden": "true" });
    const suggestions = createSuggestions(input, accept);
    const element = h("div", { class: "editor" }, copy, input, suggestions.element);
    /** @type {Completion | undefined} */
    let completion;

    /** @param {Mark[]} marks */
    function paint(marks = []) {
        const text = input.value;
        const tokens = text.length <= MAX_COLOURED_LENGTH ? tokenize(text) : [];
        // The last line break keeps an empty last line from collapsing.
        copy.replaceChildren(...colour(text, tokens, marks), "\n");
        input.setAttribute("aria-invalid", String(marks.some((mark) => mark.level === "error")));
    }

    /** How far from the left of the box a place in the text is. @param {number} offset */
    function leftOf(offset) {
        const walker = document.createTreeWalker(copy, NodeFilter.SHOW_TEXT);
        for (let rest = offset, node; (node = walker.nextNode()); ) {
            const length = node.textContent?.length ?? 0;
            if (rest < length) {
                const range = new Range();
                range.setStart(node, rest);
                range.setEnd(node, rest + 1);
                return range.getBoundingClientRect().left - element.getBoundingClientRect().left;
            }
            rest -= length;
        }
        return 0;
    }

    function suggest() {
        const { value, selectionStart, selectionEnd } = input;
        const fits = selectionStart === selectionEnd && value.length <= MAX_COLOURED_LENGTH;
        completion = fits ? complete(value, selectionStart) : undefined;
        suggestions.show(completion?.choices ?? [], leftOf(completion?.start ?? 0));
    }

    /** @param {import("./language/complete.js").Choice} choice */
    function accept({ insert }) {
        if (!completion) return;
        const spaced = insert.endsWith(" ") && input.value[completion.end] === " ";
        input.setSelectionRange(completion.start, completion.end + Number(spaced));
        // Unlike setRangeText, this leaves the edit on the browser's undo stack.
        document.execCommand("insertText", false, insert);
    }

    input.addEventListener("input", () => {
        paint();
        if (input.value) suggest();
        else suggestions.hide();
        onInput(input.value);
    });
    input.addEventListener("keydown", (event) => {
        if (event.isComposing) return;
        const onLastLine = !input.value.includes("\n", input.selectionEnd);
        if (suggestions.handleKey(event)) {
            event.preventDefault();
        } else if (event.key === "Enter" && !event.shiftKey) {
            event.preventDefault();
            suggestions.hide();
            onSubmit();
        } else if (event.key === " " && event.ctrlKey) {
            event.preventDefault();
            suggest();
        } else if (event.key === "ArrowDown" && onLastLine && !event.shiftKey) {
            suggest();
        }
    });
    input.addEventListener("blur", suggestions.hide);
    input.addEventListener("pointerdown", suggestions.hide);

    return {
        element,
        input,
        /** Underlines these parts until the next edit. @param {Mark[]} marks */
        mark(marks) {
            paint(marks);
            // Suggestions would hide the message, and cannot mend a word further back.
            if (marks.some(({ end }) => end < (completion?.start ?? 0)))
                suggestions.hide();
        },
        /** @param {string} text */
        setText(text) {
            if (input.value !== text) {
                input.value = text;
                suggestions.hide();
            }
            paint();
        },
    };
}
