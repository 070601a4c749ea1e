// Signing in: a page of its own, or a dialog where visitors may read without a token.

import { h, icon } from "../../lib/dom.js";
import { setTitle } from "../../lib/router.js";
import { signIn } from "../../lib/session.js";
import { dialog, field, form } from "../../lib/ui.js";

export function logo() {
    return h("img", { class: "logo", src: "console/icon.svg", alt: "" });
}

function tokenField() {
    const input = h("input",
        { type: "password", class: "mono", required: true, autocomplete: "off" });
    const help = ["A new store keeps its first one in ", h("code", null, "admin.token"),
        ", in the data directory."];
    return { element: field("Token", input, help), submit: () => signIn(input.value.trim()) };
}

/** @param {string} [notice] */
export function signInPage(notice) {
    const { element, submit } = tokenField();
    setTitle("Sign in");
    return h("div", { class: "gate" }, logo(), h("h1", null, "Sign in to buffquill"),
        h("p", { class: "muted" }, "Explore, edit and administer this store."),
        form({ class: "card padded stack" }, submit,
            notice && h("p", { class: "notice warning" }, icon("info"), notice),
            element, h("button", { class: "button primary" }, "Sign in")));
}

export function signInDialog() {
    const { element, submit } = tokenField();
    return dialog({ title: "Sign in", body: element, action: "Sign in", submit });
}
