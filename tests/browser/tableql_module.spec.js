// /tableql.js, as another site uses it.
import { readFile } from "node:fs/promises";
import { test as base, expect, expectAccessible } from "./rig.js";

const HEADER = `<thead><tr><th>Title</th><th data-type="number">year</th>
  <th data-field="club/rating">Ours</th><th>genres</th><th>id</th></tr></thead>`;

const test = base.extend({
    // Serves a page that calls initTableQL from an origin of its own, and goes there.
    embed: async ({ page, server, serve }, use) => {
        await use(async (options, { header = HEADER, search = "", body } = {}) => {
            body ??= `<main><div id="search"></div><table id="books">${header}</table></main>
        <script type="module">
          import { initTableQL } from "${server.url}/tableql.js";
          window.box = initTableQL("#search", "#books", ${JSON.stringify(options)});
        </script>`;
            const html = `<!doctype html><html lang="en"><title>Books</title>
        <link rel="icon" href="data:,">${body}`;
            const site = serve((_, reply) =>
                reply.setHeader("Content-Type", "text/html").end(html),
            );
            await page.goto(site + search);
        });
    },
});

const titles = (page) => page.locator("tbody td:first-child");

test.describe("on a server that is open to the site", () => {
    test.use({ settings: { anonymous_read: true, cors_origins: "*" } });

    test("the manual's example works", async ({ page, server, embed }) => {
        const manual = await readFile(new URL("../../docs/tableql.md", import.meta.url), "utf8");
        const body = /```html\n(.*?)```/s.exec(manual)[1]
            .replace("http://127.0.0.1:8420", server.url);
        await embed(null, { body, search: "?q=moby" });
        await expect(page.getByRole("cell")).toHaveText(["Moby Dick", "1851", "9"]);
    });

    test("it fills, filters, sorts and pages the table", async ({ page, server, embed }) => {
        const all = { where: "has library/title", count: true };
        const { count } = await server.api("POST", "/v1/select", all);
        await embed({ namespace: "library", limit: 5, debug: true });
        const box = page.getByPlaceholder("Search... (e.g., age >= 30, city:Berlin)");
        await expect(page.getByRole("status")).toHaveText(`5 of ${count} rows`);
        const first = page.locator("tbody tr").first().getByRole("cell");
        await expect(first).toHaveText(["Moby Dick", "1851", "9", "adventure, sea", "moby-dick"]);
        await page.getByRole("button", { name: "Show more" }).click();
        await expect(titles(page)).toHaveCount(10);
        await expectAccessible(page);

        await box.pressSequentially("austen ORDER BY year DESC");
        await expect(titles(page)).toHaveText(["Persuasion", "Emma", "Pride and Prejudice"]);
        await expect(page.getByRole("button", { name: "Show more" })).toBeHidden();
        expect(JSON.parse(await page.locator(".tableql-debug").textContent())).toEqual({
            orGroups: [[{ type: "freeText", value: "austen" }]],
            orderBy: { field: "year", direction: "DESC" },
        });
        expect(new URL(page.url()).search).toBe("");

        await box.fill("titel:emma");
        await expect(page.getByRole("status")).toHaveText(
            /^0 rows\..*Did you mean library\/title\?$/,
        );
        await page.evaluate(() => window.box.destroy());
        await expect(page.locator("#search *, button")).toHaveCount(0);
    });

    test("the query lives in the URL, and back and forward work", async ({ page, embed }) => {
        const options = { namespace: "library", storeQueryString: "q", placeholder: "Find a book" };
        await embed(options, { search: "?keep=1&q=year%3D1605" });
        const box = page.getByPlaceholder("Find a book");
        await expect(titles(page)).toHaveText(["Don Quixote"]);
        await expect(page.locator(".tableql-debug")).toHaveCount(0);

        await box.fill("austen");
        await expect(titles(page)).toHaveCount(3);
        await box.fill("austen 1815");
        await box.press("Enter");
        await expect(titles(page)).toHaveText(["Emma"]);
        await box.fill("dracula");
        await expect(page).toHaveURL(/\?keep=1&q=dracula$/);

        await page.goBack();
        await expect(box).toHaveValue("austen 1815");
        await page.goBack();
        await expect(titles(page)).toHaveText(["Don Quixote"]);
        await page.goForward();
        await expect(titles(page)).toHaveText(["Emma"]);
    });
});

test.describe("on a server that wants a token", () => {
    test.use({ sample: false, settings: { cors_origins: "*" } });

    test("a bare table gets every field, and values stay text", async ({ page, server, embed }) => {
        const types = { big: "integer", day: "datetime", link: "pointer", name: "string" };
        await server.api("PUT", "/v1/namespaces/t", {});
        for (const [name, type] of Object.entries(types)) {
            await server.api("PUT", `/v1/tags/t/${name}`, { type, many: type === "pointer" });
        }
        await server.api("PATCH", "/v1/objects/a", {
            "t/big": "9007199254740993",
            "t/day": "2020-09-24",
            "t/link": ["https://example.org/", "javascript:alert(1)"],
            "t/name": "<b>bold</b>",
        });
        await embed({ namespace: "t" }, { header: "" });
        await expect(page.locator(".tableql-error")).toContainText("This request needs a token.");

        await embed({ namespace: "t", token: server.token, server: server.url }, { header: "" });
        await expect(page.getByRole("columnheader")).toHaveText(["id", ...Object.keys(types)]);
        const links = "https://example.org/, javascript:alert(1)";
        const cells = ["a", "9007199254740993", "2020-09-24", links, "<b>bold</b>"];
        await expect(page.getByRole("cell")).toHaveText(cells);
        await expect(page.getByRole("link")).toHaveText(["https://example.org/"]);

        await embed({ namespace: "t", token: server.token }, { header: "<tr><th>nmae</th></tr>" });
        await expect(page.locator(".tableql-error")).toContainText("There is no tag t/nmae.");
    });
});

test("a site that the server does not let in is told so", async ({ page, embed, errors }) => {
    await embed({ namespace: "library" });
    const { origin } = new URL(page.url());
    await expect(page.locator(".tableql-error")).toContainText(`its cors_origins lacks ${origin}.`);
    await expect.poll(() => errors.length).toBe(2);
    expect(errors.splice(0).join()).toMatch(/blocked by CORS policy.*ERR_FAILED/);
});
