// The bar above every page: where to go, the theme, and who is signed in.

import { fill, h, icon } from "../../lib/dom.js";
import { currentRoute, href, navigate, objectHref } from "../../lib/router.js";
import { canWrite, session, signOut } from "../../lib/session.js";
import { button, dialog, field, iconButton } from "../../lib/ui.js";
import { logo, signInDialog } from "./sign_in.js";

const THEME_KEY = "buffquill.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

const nav = h("nav", { "aria-label": "Console" });
const themeButton = iconButton("moon", "Theme", toggleTheme);

function isDark() {
    const chosen = localStorage.getItem(THEME_KEY);
    return chosen ? chosen === "dark" : systemIsDark.matches;
}

export function applyTheme() {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    themeButton.title = themeButton.ariaLabel = `Use the ${isDark() ? "light" : "dark"} theme`;
    fill(themeButton, icon(isDark() ? "sun" : "moon"));
}

/** Choosing the system's theme goes back to following the system. */
function toggleTheme() {
    if (isDark() === systemIsDark.matches)
        localStorage.setItem(THEME_KEY, isDark() ? "light" : "dark");
    else
        localStorage.removeItem(THEME_KEY);
    applyTheme();
}

/**
 * @param {string} page
 * @param {import("../../lib/dom.js").IconName} name
 * @param {string} label
 */
function navLink(page, name, label) {
    return h("a", { href: href(`/${page}`), "data-page": page }, icon(name), label);
}

function markCurrentPage() {
    const { page } = currentRoute();
    for (const link of nav.querySelectorAll("a"))
        link.ariaCurrent = link.dataset.page === (page === "objects" ? "" : page) ? "page" : null;
}

/** An object needs no creating, so its page is all that a new one takes. */
async function newObject() {
    const id = h("input", { required: true, spellcheck: "false", autocapitalize: "off" });
    const body = field("Id", id, "Any text, such as a slug or a URL. If it is in use, that opens.");
    if (await dialog({ title: "New object", body, action: "Open", submit: () => true }))
        await navigate(objectHref(id.value));
}

function account() {
    const { me } = session;
    if (!me)
        return button("Sign in", signInDialog, { kind: "small" });
    return [
        h("a", { class: "account", href: href("/admin/tokens"), title: "Your tokens" },
            icon("user"), h("span", null, me.name)),
        me.read_only && h("span", { class: "badge" }, "read-only"),
        iconButton("exit", "Sign out", () => signOut()),
    ];
}

/** @param {HTMLElement} main */
export function header(main) {
    fill(nav, navLink("", "search", "Explore"), navLink("changes", "clock", "Changes"),
        canWrite() && navLink("import", "upload", "Import"), navLink("admin", "settings", "Admin"));
    return h("header", { class: "topbar" },
        button("Skip to the content", () => main.focus(), { kind: "skip" }),
        h("a", { class: "brand", href: href("/") }, logo(), "buffquill"),
        nav, h("div", { class: "row" },
            canWrite() && iconButton("plus", "New object", newObject), themeButton, account()));
}

addEventListener("route", markCurrentPage);
systemIsDark.addEventListener("change", applyTheme);
