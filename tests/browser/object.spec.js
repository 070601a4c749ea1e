import { readFile } from "node:fs/promises";
import { test, button, expect, expectAccessibleEverywhere } from "./rig.js";

const row = (page, tag) => page.locator(`[data-tag="${tag}"]`);
const shown = (page, tag) => row(page, tag).locator(".shown");

/** Opens a value's editor by keyboard, and gives its first control. */
async function edit(page, tag) {
    await button(page, `Edit ${tag}`).press("Enter");
    const control = row(page, tag).locator("form :is(input, textarea, select)").first();
    await expect(control).toBeFocused();
    return control;
}

/** A tenth of a second of silence. */
function wave() {
    const header = "524946464403000057415645" + "666d74201000000001000100401f0000401f000001000800"
        + "6461746120030000";
    return Buffer.concat([Buffer.from(header, "hex"), Buffer.alloc(800, 128)]);
}

test("an object shows its values, its links both ways and its history", async ({ page, open }) => {
    await open("#/objects/moby-dick");
    await expect(page).toHaveTitle("Moby Dick · buffquill");
    await expect(page.getByRole("region", { name: "club" })).toContainText("60 d");
    const cover = page.getByRole("img", { name: "library/cover" });
    await expect(cover).toHaveAttribute("src", /^data:image\/svg/);
    await expect(cover).toHaveJSProperty("naturalHeight", 150);
    await expect(page.getByRole("region", { name: "History" })).toContainText("import by admin");
    await edit(page, "library/genres");
    await expectAccessibleEverywhere(page);

    await page.getByRole("group", { name: "Out: library/author" }).getByText("Melville").click();
    await expect(page.getByRole("group", { name: "In: library/author" }).getByRole("link"))
        .toHaveText(["Moby Dick", "Bartleby, the Scrivener", "Explore all 2"]);
    await page.goBack();

    await button(page, "Delete").click();
    await button(page.getByRole("dialog"), "Delete").click();
    await expect(page.getByText("No values")).toBeVisible();
    await button(page, "Undo").click();
    await expect(shown(page, "library/pages")).toHaveText("635");

    await button(page, "Erase").click();
    await button(page.getByRole("dialog"), "Erase").click();
    await expect(page.getByText("No edits on record.")).toBeVisible();
});

test("imported RDF has titles, and links both ways", async ({ page, open, server }) => {
    const links = (name) => page.getByRole("group", { name }).getByRole("link");
    await server.api("POST", "/v1/import?format=turtle&create_tags=true", `
        @prefix s: <https://schema.org/> .
        <https://example.org/ann> s:name "Ann"@en ; s:knows [ s:name "Bob" ] ;
            s:owns <urn:buffquill:object:emma(2)> ; s:url <javascript:alert(1)> .`);
    await open("#/objects/emma(2)");
    await links("In: s/owns").click();
    await expect(page).toHaveTitle("Ann · buffquill");
    await expect(links("Out: s/owns")).toHaveText("emma(2)");
    await expect(links("Out: s/knows")).toHaveText("Bob");
    await expect(page.locator('main a:not([href^="#/"])')).toHaveCount(0);
    await shown(page, "s/knows").getByRole("link").click();
    await expect(links("In: s/knows")).toHaveText("Ann");
});

test("each type is edited with an input that fits it", async ({ page, open, server }) => {
    const stored = (tag) => server.api("GET", `/v1/objects/emma/${tag}?format=text`);
    await server.api("PUT", "/v1/tags/club/label", { type: "term" });
    await server.api("PATCH", "/v1/objects/emma", {
        "author/born": "1775-12-16",
        "author/wikipedia": "https://example.org/",
        "club/label": { type: "literal", value: "Emma", "xml:lang": "en" },
        "club/read": true,
        "library/genres": ["comedy", "romance"],
    });
    await open("#/objects/emma");

    for (const [tag, typed, seen, text = typed] of [
        ["library/title", ' \\" 9007199254740993 ', '\\" 9007199254740993'],
        ["library/pages", "9007199254740993", "9007199254740993"],
        ["club/rating", "7.25", "7.25"],
        ["club/loan", "PT1H30M", "1 h 30 min", "5400s"],
        ["author/born", "1775-12-17T08:30", "1775-12-17 08:30:00 UTC", "1775-12-17T08:30:00Z"],
        ["author/wikipedia", "https://example.org/a", "https://example.org/a"],
        ["library/author", "a/b c", "a/b c"],
        ["club/read", "false", "false"],
    ]) {
        const control = await edit(page, tag);
        await (tag === "club/read" ? control.selectOption(typed) : control.fill(typed));
        await (tag === "club/read" ? button(page, "Save") : control).press("Enter");
        await expect(shown(page, tag)).toHaveText(seen);
        await expect(button(page, `Edit ${tag}`)).toBeFocused();
        expect(await stored(tag)).toBe(text);
    }

    await edit(page, "club/label");
    await page.getByLabel("club/label: language").fill("fr");
    await page.keyboard.press("Enter");
    await expect(shown(page, "club/label")).toHaveText("Emma @fr");

    await edit(page, "library/genres");
    await button(page, "Remove this member").first().press("Enter");
    await page.keyboard.press("Enter");
    await page.keyboard.type("satire\n");
    await expect(shown(page, "library/genres").locator(".chip")).toHaveText(["romance", "satire"]);

    await button(page, "Remove library/year").click();
    await expect(row(page, "library/year")).toHaveCount(0);
    await page.keyboard.press("F8");
    await page.keyboard.press("Enter");
    await expect(shown(page, "library/year")).toHaveText("1815");
});

test("a refused or overtaken edit loses nothing", async ({ page, open, server }) => {
    await server.api("PATCH", "/v1/objects/emma", { "club/loan": "14d" });
    await open("#/objects/emma");
    const loan = await edit(page, "club/loan");
    await loan.fill("a while");
    await loan.press("Enter");
    await expect(page.getByRole("alert")).toContainText("duration");
    await expect(loan).toHaveValue("a while");

    // Another spelling of the same value: an Undo would hit somebody else's change.
    await loan.fill("P2W");
    await loan.press("Enter");
    await expect(page.locator(".toast")).toHaveText("Nothing changed.");

    await (await edit(page, "library/pages")).fill("1");
    await server.api("PATCH", "/v1/objects/emma", { "library/pages": 2 });
    await page.keyboard.press("Enter");
    await expect(page.getByRole("alert")).toContainText("it is now 2");
    expect(await server.api("GET", "/v1/objects/emma/library/pages")).toBe(2);
    await page.keyboard.press("Enter");
    await expect(shown(page, "library/pages")).toHaveText("1");

    await (await edit(page, "library/title")).fill("Discarded");
    await page.keyboard.press("Escape");
    await expect(shown(page, "library/title")).toHaveText("Emma");
});

test("a new object takes a file, plays it and gives it back", async ({ page, open, server }) => {
    const id = "https://example.org/a b?c#d%2F";
    await open("#/changes");
    await button(page, "New object").click();
    await page.getByLabel("Id", { exact: true }).fill(id);
    await page.keyboard.press("Enter");
    await button(page, "Add a value").click();
    await page.getByLabel("Tag", { exact: true }).selectOption("library/cover");
    await page.getByLabel("library/cover")
        .setInputFiles({ name: "quiet.wav", mimeType: "audio/wav", buffer: wave() });
    await button(page, "Save").click();
    await expect(page.locator("audio")).toHaveJSProperty("duration", 0.1);
    expect(await server.api("GET", `/v1/objects/${encodeURIComponent(id)}`))
        .toMatchObject({ id, "library/cover": { mime: "audio/wav", size: 844 } });

    const download = page.waitForEvent("download");
    await button(page, "Download library/cover").click();
    expect(await readFile(await (await download).path())).toEqual(wave());

    await page.goto(`${server.url}/#/objects/..`);
    await expect(page.locator("main")).toHaveText('".." cannot be an id.');
});

test("stored text stays text, and a large set stays whole", async ({ page, open, server }) => {
    const markup = "<img src=x onerror=alert(1)>";
    const genres = Array.from({ length: 300 }, (_, number) => `genre ${number}`);
    await server.api("PATCH", "/v1/objects/odd", {
        "library/title": markup,
        "library/genres": genres,
        "library/cover": { mime: "text/html", base64: btoa(markup) },
        "author/wikipedia": "javascript:alert(1)",
    });
    await open("#/objects/odd");
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(markup);
    await expect(page.getByRole("region", { name: "History" })).toContainText("javascript:");
    await expect(page.locator('main :is(img, iframe, a[href^="javascript"])')).toHaveCount(0);

    await button(page, "Edit library/genres").click();
    await button(page.getByRole("group", { name: "Members to remove" }), "Add a member").click();
    await page.keyboard.type("genre 7\n");
    await expect(shown(page, "library/genres")).toContainText("+99");
    expect(await server.api("GET", "/v1/objects/odd/library/genres"))
        .toEqual(genres.filter((genre) => genre !== "genre 7").sort());
});
