// Administration: a section for each kind of thing, as far as the user's rights reach.

import { fill, h, icon } from "../../lib/dom.js";
import { href, noSuchPage, setTitle } from "../../lib/router.js";
import { isSiteAdmin, session } from "../../lib/session.js";
import { emptyState } from "../../lib/ui.js";
import { namespacesSection } from "./namespaces.js";
import { tagsSection } from "./tags.js";
import { tokensSection } from "./tokens.js";
import { usersSection } from "./users.js";
import { webhooksSection } from "./webhooks.js";

/**
 * @typedef {object} Section
 * @property {string} title Its route is this in lower case.
 * @property {import("../../lib/dom.js").IconName} icon
 * @property {() => boolean} allowed
 * @property {(name?: string) => Promise<import("../../lib/dom.js").Child>} content
 */

/** @type {Section[]} */
const SECTIONS = [
    { title: "Namespaces", icon: "folder", allowed: () => true, content: namespacesSection },
    { title: "Tags", icon: "tag", allowed: () => true, content: tagsSection },
    { title: "Users", icon: "user", allowed: isSiteAdmin, content: usersSection },
    { title: "Tokens", icon: "key", allowed: () => session.me !== null, content: tokensSection },
    { title: "Webhooks", icon: "bolt", allowed: isSiteAdmin, content: webhooksSection },
];

/**
 * @param {HTMLElement} root
 * @param {import("../../lib/router.js").Route} route
 */
export async function show(root, { path: [name, item] }) {
    const current = SECTIONS.find(({ title }) => title.toLowerCase() === (name || "namespaces"));
    if (!current)
        return fill(root, noSuchPage());
    setTitle(current.title);
    const content = h("div", { class: "stack" });
    fill(root,
        h("nav", { class: "sections", "aria-label": "Admin" },
            SECTIONS.filter(({ allowed }) => allowed()).map((section) => h("a", {
                href: href(`/admin/${section.title.toLowerCase()}`),
                "aria-current": section === current ? "page" : null,
            }, icon(section.icon), section.title))),
        content);
    fill(content, current.allowed()
        ? await current.content(item)
        : emptyState("You do not have the rights for this page"));
}
