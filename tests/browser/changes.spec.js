import { test, button, expect, expectAccessibleEverywhere } from "./rig.js";

test("changes are listed, read and undone", async ({ page, open, server }) => {
    const pages = () => server.api("GET", "/v1/objects/moby-dick/library/pages");
    const { revision } = await server.api("POST", "/v1/update", {
        update: { "library/pages": 1 },
        where: 'library/author is "herman-melville"',
    });
    await server.api("PATCH", "/v1/objects/moby-dick", { "library/pages": 2 });
    await open("#/changes");
    const rows = page.locator("tbody tr");
    await expect(rows).toHaveText([/write/, /updatelibrary\/pages2admin/, /import/]);
    await expectAccessibleEverywhere(page);

    await page.getByRole("link", { name: `#${revision}` }).click();
    await expect(rows.locator("del")).toHaveText(["635", "64"]);
    await expect(rows.locator("ins")).toHaveText(["1", "1"]);
    await expectAccessibleEverywhere(page);

    for (const answer of ["Cancel", "Undo anyway"]) {
        expect(await pages()).toBe(2);
        await button(page, `Undo revision ${revision}`).click();
        await button(page, "Undo").click();
        const conflict = page.getByRole("dialog", { name: "Overwrite later changes?" });
        await expect(conflict).toContainText("library/pages of moby-dick");
        await button(conflict, answer).click();
    }
    await expect(rows.first()).toContainText("undo");
    expect(await pages()).toBe(635);

    // The sample's import has several pages of edits.
    await rows.last().getByRole("link").click();
    await expect(rows).toHaveCount(100);
    await button(page, "Show more").click();
    await expect(rows).toHaveCount(200);

    await page.goto(`${server.url}/#/changes/1`);
    await expect(page.getByRole("alert")).toContainText(/revision 1/i);
});
