// Starts the console: signs in, draws the frame, and hands the rest to the router.

import { fill, h } from "./lib/dom.js";
import { mount, replace, showRoute } from "./lib/router.js";
import { onSessionChange, resume, session, signIn } from "./lib/session.js";
import { button, problemBox, toast, toastError, toasts } from "./lib/ui.js";
import { applyTheme, header } from "./pages/frame/header.js";
import { signInPage } from "./pages/frame/sign_in.js";

const frame = h("div", { class: "frame" });

/** @param {string} [notice] */
function showFrame(notice) {
    const main = h("main", { tabindex: -1 }, !session.open && signInPage(notice));
    fill(toasts);
    fill(frame, session.open && header(main), main);
    mount(session.open ? main : null);
    if (!session.open)
        main.querySelector("input")?.focus();
    else if (notice)
        toast(notice, { failed: true });
}

/** Takes the token out of a sign-in link, so that it stays in neither the address nor history. */
function takeLinkedToken() {
    const token = /^#token=(.*)$/.exec(location.hash)?.[1];
    if (token === undefined)
        return null;
    replace("#/");
    // In a token, "+" is itself.
    return new URLSearchParams(`token=${token.replaceAll("+", "%2B")}`).get("token");
}

/** @param {string | null} token */
async function start(token) {
    try {
        await (token === null ? resume() : signIn(token).catch(async (error) => {
            await resume();
            toastError(error);
        }));
    } catch (error) {
        fill(frame, h("main", { class: "gate" },
            problemBox(error, button("Try again", () => start(token), { kind: "small" }))));
    }
}

applyTheme();
document.body.append(frame, toasts);
onSessionChange(showFrame);
addEventListener("popstate", () => {
    const token = takeLinkedToken();
    if (token === null)
        showRoute();
    else
        start(token);
});
start(takeLinkedToken());
