import { test, button, expect, expectAccessibleEverywhere } from "./rig.js";

test("a typed token signs in, lasts, and is forgotten", async ({ page, open, server }) => {
    await open("#/objects/emma", null);
    await expect(page.getByLabel("Token")).toBeFocused();
    for (const [token, words] of [["wrong", /token/], ["twö words", /no spaces/]]) {
        await page.getByLabel("Token").fill(token);
        await page.keyboard.press("Enter");
        await expect(page.getByRole("alert")).toContainText(words);
    }
    await expectAccessibleEverywhere(page);

    await page.getByLabel("Token").fill(` ${server.token} `);
    await page.keyboard.press("Enter");
    await expect(page.getByRole("heading", { name: "Emma" })).toBeVisible();
    await button(page, "Use the dark theme").click();
    await page.reload();
    await expect(page.getByRole("heading", { name: "Emma" })).toBeVisible();
    await expect(page.locator("html")).toHaveCSS("color-scheme", "dark");

    await button(page, "Sign out").click();
    await expect(page.getByLabel("Token")).toBeVisible();
    expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain(server.token);
});

test("a link signs in, and revoking its token signs out", async ({ page, server }) => {
    const token = await server.makeUser("alice", { read_only: true });
    await page.goto(`${server.url}/#token=${token}`);
    await expect(page.getByRole("banner")).toContainText("aliceread-only");
    expect(page.url()).not.toContain(token);
    await expect(page.getByRole("link", { name: "Import" })).toHaveCount(0);

    await page.goto(`${server.url}/#token=wrong`);
    await expect(page.locator(".toast")).toContainText("token");
    await page.goto(`${server.url}/#/no/such%page`);
    await expect(page.getByText("No such page")).toBeVisible();
    await expect(page.getByRole("banner")).toContainText("alice");

    await server.api("DELETE", "/v1/users/alice");
    await page.getByRole("link", { name: "Changes" }).click();
    await expect(page.getByText("Your token has expired or been revoked.")).toBeVisible();
    await expect(page.getByLabel("Token")).toBeVisible();
});

test.describe(() => {
    test.use({ settings: { anonymous_read: true } });

    test("a visitor reads what is public, and may sign in", async ({ page, open, server }) => {
        await open("#/objects/moby-dick", null);
        await expect(page.locator('[data-tag="club/rating"]')).toContainText("9");
        await expect(page.getByRole("region", { name: "History" })).toContainText("import");
        await expect(page.getByText("Allow two meetings.")).toHaveCount(0);
        await expect(page.getByRole("button", { name: /^(Edit|Delete|Add)/ })).toHaveCount(0);

        await button(page, "Sign in").click();
        await page.getByLabel("Token").fill(server.token);
        await page.keyboard.press("Enter");
        await expect(page.locator('[data-tag="club/notes"]')).toContainText("Allow two meetings.");
    });
});
