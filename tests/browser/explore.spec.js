// The explore page, in BFQL and TableQL.
import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";
import { button, expect, expectAccessible, expectAccessibleEverywhere, test } from "./rig.js";

const AUSTEN = 'library/author is "jane-austen"';

const route = (params) => `#/?${new URLSearchParams(params)}`;
const box = (page) => page.getByRole("textbox", { name: "Query" });
const ids = (page) => page.locator(".matches tbody th");
const summary = (page) => page.locator(".results-summary");
const problems = (page) => page.locator("#query-problems");
const options = (page) => page.locator("[role=option] code");
const facet = (page, path) => page.getByRole("region", { name: path, exact: true });
const headings = (page) => page.locator(".matches thead th");

async function countOf(server, where) {
    return (await server.api("POST", "/v1/select", { where, count: true, limit: 0 })).count;
}

test("a query is completed, coloured and answered by keyboard", async ({ page, open }) => {
    await open();
    await expect(summary(page)).toHaveText(/^61 objects in [\d.,]+ m?s$/);
    await expectAccessibleEverywhere(page);

    await button(page, "Plan").focus();
    await page.keyboard.type("/pag");
    await expect(options(page)).toHaveText(["library/pages"]);
    await page.keyboard.press("Tab");
    await expect(options(page)).toHaveText(["=", "!=", "<", "<=", ">", ">=", "in"]);
    for (const key of ["ArrowUp", "ArrowUp", "ArrowUp", "Enter"]) await page.keyboard.press(key);
    await page.keyboard.type("1000");
    await expect(box(page)).toHaveValue("library/pages > 1000");
    await expect(ids(page)).toHaveText(["war-and-peace", "les-miserables"]);
    await expect(page.locator(".editor-copy .token-tag")).toHaveText("library/pages");
    await expect(page.locator(".editor-copy .token-number")).toHaveText("1000");

    // A slip is underlined, and the last answer stays.
    await page.keyboard.type(" and has library/titel");
    await expect(problems(page)).toContainText("Did you mean library/title?");
    await expect(page.locator(".mark-error")).toHaveText("library/titel");
    await expect(box(page)).toHaveAttribute("aria-invalid", "true");
    await expect(ids(page)).toHaveCount(2);
    for (const key of ["Backspace", "Backspace", "Tab"]) await page.keyboard.press(key);
    await expect(box(page)).toHaveValue("library/pages > 1000 and has library/title ");
    await expect(options(page)).toHaveText(["and", "or"]);
    await page.keyboard.press("Escape");
    await expect(problems(page)).toBeEmpty();
    await expect(page.locator(".mark-error")).toHaveCount(0);
    await page.keyboard.press("Tab");
    await expect(box(page)).not.toBeFocused();

    // All that typing made one history entry.
    await page.goBack();
    await expect(box(page)).toHaveValue("");
    await page.goForward();
    await expect(ids(page)).toHaveText(["war-and-peace", "les-miserables"]);

    await button(page, "Plan").click();
    const step = page.getByRole("row", { name: /^library\/pages > 1000/ });
    await expect(step.getByRole("cell").nth(2)).toHaveText("2");
    await page.getByRole("button", { name: /^Follow a link/ }).click();
    await expect(box(page)).toHaveValue(/^library\/\w+ links to \(.+\)$/);
});

test("a slow answer never replaces a later one", async ({ page, open }) => {
    await open();
    await expect(ids(page)).toHaveCount(50);
    const held = new Promise((resolve) => page.route("**/v1/select", (request) => (
        request.request().postData().includes("emma") ? resolve(request) : request.continue())));
    await box(page).fill('id is "emma"');
    const slow = await held;
    const abandoned = page.waitForEvent("requestfailed", (each) => each === slow.request());
    await box(page).fill('id is "dracula"');
    await abandoned;
    await expect(ids(page)).toHaveText(["dracula"]);
});

test("the table sorts, pages and shows the chosen columns", async ({ page, open, server }) => {
    await server.api("PATCH", "/v1/objects/odd", '{"library/pages": 9007199254740993, '
        + '"library/title": "<img src=x>", "author/wikipedia": "javascript:alert(1)"}');
    await open();
    await button(page, "library/pages").click();
    await expect(ids(page).first()).toHaveText("bartleby");
    await page.keyboard.press("Enter");
    await expect(page.locator("[aria-sort=descending]")).toHaveText("library/pages");
    await expect(page.getByRole("row").nth(1)).toHaveText(/^odd<img src=x>.*9007199254740993/);

    await button(page, "Next").click();
    await expect(page.getByText("51–62 of 62")).toBeVisible();
    await expect(button(page, "Next")).toBeDisabled();
    const second = await ids(page).allTextContents();
    await ids(page).first().getByRole("link").click();
    await expect(page).toHaveURL(/#\/objects\//);
    await page.goBack();
    await expect(ids(page)).toHaveText(second);
    await button(page, "Previous").click();
    await expect(ids(page).first()).toHaveText("odd");

    await open(route({ q: 'id is "odd"', columns: "library/pages,no/such" }), null);
    await button(page, "Columns").click();
    await page.getByRole("checkbox", { name: "author/wikipedia" }).check();
    await expect(headings(page)).toHaveText(["id", "library/pages", "author/wikipedia"]);
    await expect(page.getByRole("cell", { name: "javascript:" }).locator("a")).toHaveCount(0);
    await button(page, "Choose for me").click();
    await expect(headings(page)).toContainText(["library/title"]);
});

test("facets narrow the query, and widen it again", async ({ page, open, server }) => {
    const either = "library/year < 1850 or library/year > 1870";
    await open(route({ q: either }));
    const french = facet(page, "library/language").getByRole("button", { name: /^fr / });
    const count = await countOf(server, `(${either}) and library/language is "fr"`);
    await expect(french).toHaveText(`fr ${count}`);
    await french.click();
    await expect(box(page)).toHaveValue(`(${either}) and library/language is "fr"`);
    await expect(ids(page)).toHaveCount(count);
    await expect(french).toHaveAttribute("aria-pressed", "true");
    await page.keyboard.press("Enter");
    await expect(french).toHaveAttribute("aria-pressed", "false");
    await expect(box(page)).toHaveValue(`(${either})`);

    const bars = facet(page, "library/pages").getByRole("toolbar").getByRole("button");
    const [, from, to, inBar] = /(\d+) to (\d+): (\d+)/.exec(
        await bars.nth(1).getAttribute("aria-label"));
    await bars.first().press("ArrowRight");
    await page.keyboard.press("Enter");
    await expect(box(page)).toHaveValue(
        `(${either}) and library/pages >= ${from} and library/pages < ${Number(to) + 1}`);
    await expect(ids(page)).toHaveCount(Number(inBar));
    await button(page, "Clear the range of library/pages").click();
    await expect(box(page)).toHaveValue(`(${either})`);

    await button(page, "Choose").click();
    await page.getByRole("checkbox", { name: "library/cover" }).check();
    await expect(facet(page, "library/cover")).toContainText("image/svg+xml 1");
});

test("TableQL forgives, and shows how it read the words", async ({ page, open }) => {
    await open(route({ q: "austen" }));
    await page.getByRole("link", { name: "Search for the words instead" }).click();
    await expect(ids(page)).toHaveText(["pride-and-prejudice", "emma", "persuasion"]);
    await box(page).fill("austen year>1814 OR titel:x ORDER BY year DESC");
    await expect(ids(page)).toHaveText(["persuasion", "emma"]);
    await expect(page.locator(".mark-warning")).toHaveText("titel");
    await expect(problems(page)).toContainText("Did you mean library/title?");

    await button(page, "id").click();
    await expect(ids(page)).toHaveText(["emma", "persuasion"]);
    await button(page, "Parsed").click();
    await expect(page.locator(".parsed li")).toHaveText(
        ['any field contains "austen"', 'year > "1814"', 'titel : "x"']);
    await expectAccessible(page);

    await button(page, "Table").click();
    await box(page).fill("austen");
    await page.getByLabel("Namespace").selectOption("author");
    await expect(ids(page)).toHaveText(["jane-austen"]);
    await button(page, "BFQL").click();
    await expect(box(page)).toHaveValue("");
    await button(page, "TableQL").click();
    await expect(box(page)).toHaveValue("austen");
});

test("the matches leave as a file or as a command", async ({ page, open, server, context }) => {
    await context.grantPermissions(["clipboard-read", "clipboard-write"]);
    const q = `${AUSTEN} and not library/title is "it's $HOME"`;
    await open(route({ q, columns: "library/year", sort: "-library/year" }));
    const save = async (label) => {
        if (label !== "Download") await button(page, "Export").click();
        const [file] = await Promise.all(
            [page.waitForEvent("download"), button(page, label).click()]);
        return (await readFile(await file.path(), "utf8")).trim().split(/\r?\n/);
    };
    expect(await save("Download CSV")).toEqual(
        ["id,library/year", "persuasion,1817", "emma,1815", "pride-and-prejudice,1813"]);
    const objects = (await save("Download NDJSON")).map((line) => JSON.parse(line));
    expect(objects.map((each) => each["library/year"])).toEqual([1817, 1815, 1813]);

    await button(page, "Export").click();
    await button(page, "Copy as curl").click();
    await expect(page.getByText("Copied.")).toBeVisible();
    const command = await page.evaluate(() => navigator.clipboard.readText());
    expect(command).not.toContain(server.token);
    const env = { PATH: process.env.PATH, BUFFQUILL_TOKEN: server.token };
    const printed = execFileSync("sh", ["-c", command], { env, stdio: "pipe" });
    expect(JSON.parse(printed).objects).toEqual(objects);

    await button(page, "Quads").click();
    await box(page).fill(":emma; library:year");
    expect(await save("Download")).toEqual([expect.stringMatching(/emma> .*year> "1815"/)]);
});

test("the live switch keeps the table current", async ({ page, open, server, errors }) => {
    const write = (id, fields) => server.api("PATCH", `/v1/objects/${id}`, fields);
    await open(route({ q: AUSTEN, sort: "library/year" }));
    await expect(ids(page)).toHaveCount(3);
    const watching = page.waitForResponse(/\/v1\/watch/);
    await page.getByRole("switch", { name: "Live" }).click();
    await watching;

    await write("lady-susan", { "library/author": "jane-austen", "library/year": 1794 });
    await expect(ids(page)).toHaveText(["lady-susan", "pride-and-prejudice", "emma", "persuasion"]);
    await write("emma", { "library/author": null });
    await expect(summary(page)).toContainText("3 objects");

    // It outlasts a server that cannot be reached for a while.
    await page.route("**/v1/select", (request) => request.abort());
    await write("persuasion", { "library/title": "The Elliots" });
    await expect(problems(page)).toContainText("could not be reached");
    await page.unroute("**/v1/select");
    await expect(page.getByRole("cell", { name: "The Elliots" })).toBeVisible();
    await expect(problems(page)).toBeEmpty();
    for (const logged of errors.splice(0)) expect(logged).toContain("ERR_FAILED");

    // A watch would refuse this query, which a select forgives.
    await page.goto(`${server.url}/${route({ lang: "tableql", q: "austen year>", live: 1 })}`);
    await expect(problems(page)).toContainText("no value");
    await write("emma", { "library/author": "jane-austen" });
    await expect(summary(page)).toContainText("4 objects");
});

test("bulk edits count first, and can be undone", async ({ page, open, server }) => {
    const dialog = page.getByRole("dialog");
    const regency = () => countOf(server, 'library/genres is "regency"');
    await open(route({ q: AUSTEN }));
    await button(page, "Update").click();
    await dialog.getByLabel("Tag", { exact: true }).selectOption("library/genres");
    await dialog.getByRole("textbox").fill("regency");
    await button(dialog, "Preview").click();
    await expect(dialog).toContainText("3 matched 3 would change");
    expect(await regency()).toBe(0);
    await expectAccessible(page);

    // A match that the preview did not count stops it, and the form is as it was left.
    await server.api("PATCH", "/v1/objects/sanditon", { "library/author": "jane-austen" });
    await button(dialog, "Update 3 objects").click();
    await expect(dialog.getByRole("alert")).toContainText("4");
    expect(await regency()).toBe(0);
    await button(dialog, "Cancel").click();
    await button(dialog, "Preview").click();
    await button(dialog, "Update 4 objects").click();
    await expect(page.getByRole("cell", { name: /regency/ })).toHaveCount(4);
    await expect(page.getByRole("cell", { name: /romance/ })).toHaveCount(3);
    await button(page, "Undo").click();
    await expect(page.getByRole("cell", { name: /regency/ })).toHaveCount(0);

    await button(page, "Delete").click();
    await button(dialog, "Preview").click();
    await expect(dialog.getByRole("alert")).toContainText("Check the tags");
    await button(dialog, "Check all").click();
    await button(dialog, "Preview").click();
    await button(dialog, "Delete from 4 objects").click();
    await expect(page.getByText("No object matches")).toBeVisible();
    await button(page, "Undo").click();
    await expect(ids(page)).toHaveCount(4);
});

test("each $name gets a field, whose value goes with the query", async ({ page, open, server }) => {
    const fields = page.getByRole("group", { name: "Parameters" });
    await open(route({ q: "library/author in $who and library/year > $year" }));
    await expect(problems(page)).toHaveText("The parameter $who has no value. "
        + "Give it one in its field.");
    await fields.getByLabel("$who").pressSequentially("jane-austen, mark-twain");
    await fields.getByLabel("$year").fill("soon");
    await expect(problems(page)).toContainText("is not a number");
    await fields.getByLabel("$year").fill("1815");
    await expect(ids(page)).toHaveText(["persuasion", "tom-sawyer", "huckleberry-finn"]);
    await expectAccessibleEverywhere(page);

    await fields.getByLabel("$who").fill('["jane-austen", "Doe, Jane"]');
    await page.reload();
    await expect(ids(page)).toHaveText(["persuasion"]);
    const watching = page.waitForResponse(/\/v1\/watch/);
    await page.getByRole("switch", { name: "Live" }).click();
    expect((await watching).status()).toBe(200);
    await server.api("PATCH", "/v1/objects/new",
        { "library/author": "Doe, Jane", "library/year": 2001 });
    await expect(ids(page)).toHaveText(["persuasion", "new"]);

    const dialog = page.getByRole("dialog");
    await button(page, "Delete").click();
    await expect(dialog).toContainText('$year = "1815"');
    await button(dialog, "Check all").click();
    await button(dialog, "Preview").click();
    await button(dialog, "Delete from 2 objects").click();
    await expect(page.getByText("No object matches")).toBeVisible();

    // A value that the query no longer names is not passed on with the address.
    await box(page).fill("library/year = $year");
    await expect(ids(page)).toHaveText(["emma"]);
    expect(page.url()).not.toContain("jane-austen");

    await open(route({ lang: "versa", q: "library:title(@$book)" }), null);
    await expect(problems(page)).toContainText("Give it one in its field.");
    await fields.getByLabel("$book").fill("emma");
    await expect(page.getByRole("cell")).toHaveText(["Emma"]);
    await open(route({ lang: "quads", q: "$object" }), null);
    await expect(page.getByText("No statement matches")).toBeVisible();
    await expect(fields).toBeHidden();
});

test("a bulk update shows the tag that it wrote", async ({ page, open, server }) => {
    const wide = Array.from({ length: 12 }, (_, at) => `c${at}`).join(",");
    await server.api("POST", "/v1/import?namespace=wide&create_tags=true",
        `id,title,${wide}\nrow,Row,${wide}`);
    await server.api("PUT", "/v1/tags/club/shelf", { type: "string" });
    await open(route({ q: "has wide/title" }));
    await expect(ids(page)).toHaveText(["row"]);
    const dialog = page.getByRole("dialog");
    await button(page, "Update").click();
    await dialog.getByLabel("Tag", { exact: true }).selectOption("club/shelf");
    await dialog.getByRole("textbox").fill("top");
    await button(dialog, "Preview").click();
    await button(dialog, "Update 1 object").click();
    await expect(headings(page).nth(2)).toHaveText("club/shelf");
});

test.describe("in an empty store", () => {
    test.use({ sample: false });

    test("a writer is led to import, and a reader cannot edit", async ({ page, open, server }) => {
        await open();
        await expect(page.getByRole("link", { name: "Import a file" })).toBeVisible();

        await server.api("POST", "/v1/import?namespace=planet&create_tags=true",
            "id,moons\nmars,2");
        await open(route({ q: "has planet/moons" }), await server.makeUser("reader"));
        await expect(ids(page)).toHaveText(["mars"]);
        await expect(button(page, "Update")).toBeHidden();
        await expect(button(page, "Delete")).toBeHidden();
    });
});
