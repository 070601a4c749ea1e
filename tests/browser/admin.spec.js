import { test, button, expect, expectAccessible, expectAccessibleEverywhere } from "./rig.js";

const row = (page, name) => page.getByRole("row", { name });
const section = (page, name) => page.getByRole("link", { name, exact: true }).click();

/** Presses a button, fills in the dialog that it opens, and submits that. */
async function submit(page, opener, fields = {}) {
    await button(page, opener).click();
    const dialog = page.getByRole("dialog");
    for (const [label, value] of Object.entries(fields)) {
        const control = dialog.getByLabel(new RegExp(`^${label}(:|$)`));
        if (typeof value === "boolean") await control.setChecked(value);
        else if (Array.isArray(value)) await control.selectOption(value);
        else await control.fill(value);
    }
    await dialog.locator(".primary").click();
}

async function expectRefused(page, words) {
    await expect(page.getByRole("dialog").getByRole("alert")).toContainText(words);
    await page.keyboard.press("Escape");
}

test("namespaces and tags are made, given rights and deleted", async ({ page, open, server }) => {
    await server.makeUser("alice");
    await open("#/admin");
    await submit(page, "New namespace", { Name: "library", Description: "Overwritten" });
    await expectRefused(page, "library exists already.");
    await submit(page, "New namespace", { Name: "shop", Admins: "alice" });
    await expect(row(page, "shop")).toContainText("alice");
    await submit(page, "Edit shop", { Description: "For\nsale" });
    await expect(row(page, "shop")).toContainText("For sale");
    await submit(page, "Edit shop", { Admins: "admin, alice" });
    await expect(row(page, "shop")).toContainText("admin");
    expect((await server.api("GET", "/v1/namespaces/shop")).description).toBe("For\nsale");
    await expectAccessible(page);

    await section(page, "shop");
    await submit(page, "New tag",
        { Name: "cost", Type: ["float"], "Many-valued": true, Private: true, Readers: "alice" });
    await expect(row(page, "shop/cost")).toContainText("float[]0private alice");
    await server.api("PATCH", "/v1/tags/shop/cost", { description: "Two\r\nlines" });
    await page.reload();
    await submit(page, "Edit shop/cost", { Writers: "nobody" });
    await expect(page.getByRole("alert")).toContainText("nobody");
    await expectAccessibleEverywhere(page);
    // A field that the form leaves alone keeps what somebody else has just given it.
    await server.api("PATCH", "/v1/tags/shop/cost", { description: "In euros" });
    await page.getByLabel("Writers", { exact: true }).fill("alice, admin");
    await page.keyboard.press("Enter");
    await expect(row(page, "shop/cost")).toContainText("In euros");
    const tag = await server.api("GET", "/v1/tags/shop/cost");
    expect([tag.private, tag.writers.sort()]).toEqual([true, ["admin", "alice"]]);

    await section(page, "Tags");
    await page.getByLabel("Filter").fill("club/r");
    await submit(page, "Delete club/rating");
    await expect(page.getByRole("rowheader")).toHaveText(["club/read"]);
    await button(page, "Undo").click();
    await expect(row(page, "club/rating")).toContainText("float27");

    await section(page, "Namespaces");
    await submit(page, "Delete shop");
    await expectRefused(page, /tag/);
    await submit(page, "Delete alice");
    await expect(page.getByRole("rowheader", { name: "alice" })).toHaveCount(0);
});

test("users get tokens, which show once and can be revoked", async ({ page, open, server }) => {
    const me = (token) =>
        server.api("GET", "/v1/me", undefined, { Authorization: `Bearer ${token}` });
    await open("#/admin/users");
    await submit(page, "Edit admin", { "Site admin": false });
    await expectRefused(page, /admin/);
    await submit(page, "New user", { Name: "zoë" });
    await expect(row(page, "zoë")).toContainText("Administers zoë");
    await expectAccessible(page);

    await section(page, "Tokens of zoë");
    await submit(page, "New token", { Name: "reports", Expires: ["30"], "Read-only": true });
    const token = await page.getByLabel("Token", { exact: true }).inputValue();
    expect(await me(token))
        .toMatchObject({ name: "zoë", read_only: true, expires: expect.any(String) });
    await page.keyboard.press("Escape");
    await expect(row(page, "reports")).toContainText("read-only");
    await expectAccessible(page);
    await submit(page, "Revoke reports");
    await expect(page.getByText("No tokens")).toBeVisible();
    await expect(me(token)).rejects.toThrow("401");

    await section(page, "Users");
    await submit(page, "Delete zoë");
    await expect(page.getByRole("rowheader")).toHaveText(
        ["admin (you)", "bea", "carl", "dina", "eli"]);
});

test("an ordinary user administers only what is theirs", async ({ page, open, server }) => {
    await open("#/admin/tags", await server.makeUser("alice"));
    await expect(page.getByRole("navigation", { name: "Admin" }).getByRole("link"))
        .toHaveText(["Namespaces", "Tags", "Tokens"]);
    await submit(page, "New tag", { Name: "mood" });
    await expect(page.getByRole("button", { name: /^Edit/ }))
        .toHaveAccessibleName("Edit alice/mood");
    await expect(row(page, "club/notes")).toHaveCount(0);
});

test("a webhook is set up, delivers, and is deleted", async ({ page, open, server, serve }) => {
    const url = serve((request, reply) => reply.end());
    await open("#/admin/webhooks");
    await submit(page, "New webhook", { Name: "short", URL: url, Query: "has library/pagse" });
    await expectRefused(page, "Did you mean library/pages?");
    await submit(page, "New webhook", { Name: "short", URL: url, Query: "library/pages < 9" });
    await expect(row(page, "short")).toContainText("library/pages < 9");

    await server.api("PATCH", "/v1/objects/emma", { "library/pages": 1 });
    const stored = () => server.api("GET", "/v1/webhooks/short");
    await expect.poll(async () => (await stored()).state.delivered).toBe(1);
    await submit(page, "Edit short", { "Tags to send": "library/title" });
    await expect(row(page, "short")).toContainText("ok1");
    const { secret, ...hook } = await stored();
    expect(hook).toMatchObject({ url, where: "library/pages < 9", select: ["library/title"] });
    await expectAccessible(page);

    await button(page, "Secret of short").click();
    await expect(page.getByLabel("Secret", { exact: true })).toHaveValue(secret);
    await page.keyboard.press("Escape");
    await submit(page, "Delete short");
    await expect(page.getByText("No webhooks")).toBeVisible();
});
