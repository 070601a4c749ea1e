// The list of completions under the query box. Tab takes the first, or the one that the arrows
// chose; Enter takes only a chosen one, and so still runs the query as it was typed.
import { fill, h } from "../../lib/dom.js";

/** @typedef {import("./language/complete.js").Choice} Choice */

/**
 * @param {HTMLTextAreaElement} input It keeps the focus throughout.
 * @param {(choice: Choice) => void} accept
 */
export function createSuggestions(input, accept) {
    const list = h("ul", { id: "query-suggestions", role: "listbox", "aria-label": "Suggestions" });
    const keys = h("p", { "aria-hidden": true },
        h("span", null, h("kbd", null, "Tab"), " complete"),
        h("span", null, h("kbd", null, "↑"), h("kbd", null, "↓"), " choose"),
        h("span", null, h("kbd", null, "Esc"), " close"));
    const element = h("div", { class: "suggestions", hidden: true }, list, keys);
    element.addEventListener("mousedown", (event) => event.preventDefault());
    input.setAttribute("aria-controls", list.id);
    /** @type {Choice[]} */
    let choices = [];
    let chosen = -1;

    /** @param {number} index */
    function choose(index) {
        list.children[chosen]?.setAttribute("aria-selected", "false");
        chosen = index;
        const option = list.children[chosen];
        option.setAttribute("aria-selected", "true");
        option.scrollIntoView({ block: "nearest" });
        input.setAttribute("aria-activedescendant", option.id);
    }

    /**
     * @param {Choice[]} offered
     * @param {number} left Pixels from the left of the box to the word.
     */
    function show(offered, left) {
        choices = offered;
        chosen = -1;
        input.removeAttribute("aria-activedescendant");
        fill(list, choices.map((choice, index) => h("li",
            { id: `query-suggestion-${index}`, role: "option", onclick: () => accept(choice) },
            h("code", { class: `token-${choice.kind}` }, choice.label), " ",
            h("span", null, choice.detail))));
        element.hidden = choices.length === 0;
        element.style.left = "0";
        const room = input.offsetWidth - element.offsetWidth;
        element.style.left = `${Math.max(0, Math.min(left - 12, room))}px`;
    }

    const hide = () => show([], 0);

    /** Whether the key was the list's. @param {KeyboardEvent} event */
    function handleKey({ key, shiftKey }) {
        if (choices.length === 0 || shiftKey) return false;
        if (key === "ArrowDown") choose((chosen + 1) % choices.length);
        else if (key === "ArrowUp") choose((chosen > 0 ? chosen : choices.length) - 1);
        else if (key === "Tab") accept(choices[Math.max(chosen, 0)]);
        else if (key === "Enter" && chosen >= 0) accept(choices[chosen]);
        else if (key === "Escape") hide();
        else {
            if (["ArrowLeft", "ArrowRight", "Home", "End"].includes(key)) hide();
            return false;
        }
        return true;
    }

    return { element, show, hide, handleKey };
}
