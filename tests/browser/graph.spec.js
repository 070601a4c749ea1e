// Path selectors, quad filters and Versa on the explore page.
import { button, expect, expectAccessible, expectAccessibleEverywhere, test } from "./rig.js";

const route = (lang, q) => `#/?${new URLSearchParams({ lang, q })}`;
const queryBox = (page) => page.getByLabel("Query", { exact: true });
const nodes = (page) => page.locator(".drawing .node text");
const edges = (page) => page.locator(".drawing .edge title");
const cells = (page) => page.locator(".graph-results td");

test("paths are drawn, along the chosen tags and direction", async ({ page, open }) => {
    await open(route("paths", '("huckleberry-finn" * *)'));
    const titles = ["Adventures of Huckleberry Finn", "The Adventures of Tom Sawyer", "Mark Twain"];
    await expect(nodes(page)).toHaveText(titles);
    await expect(edges(page)).toHaveText([
        "tom-sawyer → mark-twain (library/author)",
        "huckleberry-finn → mark-twain (library/author)",
        "huckleberry-finn → tom-sawyer (library/follows)",
    ]);
    await expect(page.locator(".node.named text")).toHaveText([titles[0]]);
    await expect(page.getByText("3 relations")).toBeVisible();
    await expectAccessibleEverywhere(page);

    await button(page, "library/author").press("Enter");
    await expect(nodes(page)).toHaveText(titles.slice(0, 2));
    await expect(button(page, "library/author")).toBeFocused();
    await expect(button(page, "library/author")).toHaveAttribute("aria-pressed", "false");

    await button(page, "Backward").click();
    await expect(page.getByText("No relation matches")).toBeVisible();
    await queryBox(page).fill('("tom-sawyer" *)');
    await expect(nodes(page)).toHaveText([titles[1], titles[0]]);
    await button(page, "List").click();
    await expect(cells(page)).toHaveText(["huckleberry-finn", "tom-sawyer"]);

    await page.goBack();
    await page.getByRole("link", { name: titles[0] }).press("Enter");
    await expect(page).toHaveURL(/#\/objects\/huckleberry-finn$/);
});

test("a tangle is drawn without overlap, and a flood is cut", async ({ page, open, server }) => {
    await server.api("PUT", "/v1/tags/club/next", { type: "link", many: true });
    const link = (records) => {
        const lines = records.map(([id, next]) => JSON.stringify({ id, "club/next": next }));
        return server.api("POST", "/v1/import?format=ndjson", lines.join("\n"));
    };
    const odd = '<b>"], ["\\';
    const ring = Array.from({ length: 30 }, (_, at) => (at === 3 ? odd : `n${at}`));
    await link(ring.map((id, at) => [id, [ring[(at + 1) % 30], ring[(at * 7) % 30]]]));
    await open(route("paths", '("n0" * *)'));
    await expect(edges(page)).toHaveCount(60);
    expect((await nodes(page).allTextContents()).sort()).toEqual([...ring].sort());
    const faults = await page.locator(".drawing svg").evaluate((drawing) => {
        const boxes = [...drawing.querySelectorAll("rect")].map((r) => r.getBoundingClientRect());
        const whole = drawing.getBoundingClientRect();
        const meet = (a, b) =>
            a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        const isInside = (a) =>
            a.left >= whole.left &&
            a.right <= whole.right &&
            a.top >= whole.top &&
            a.bottom <= whole.bottom;
        return boxes.filter((a) => !isInside(a) || boxes.some((b) => a !== b && meet(a, b)));
    });
    expect(faults).toEqual([]);

    await link([["hub", Array.from({ length: 5001 }, (_, at) => `${at}-`.padEnd(400, "x"))]]);
    await queryBox(page).fill('("hub" *)');
    await expect(page.getByText(/^At least [\d,]+ relations/)).toBeVisible();
    await expect(edges(page)).toHaveCount(200);
    await expect(page.getByText("The drawing has 200 of them.")).toBeVisible();
    await expect(page.locator(".node.named")).toBeInViewport();

    // The start is the newest object, so its relation comes last in the reply.
    const wide = Array.from({ length: 250 }, (_, at) => `leaf${at}`);
    await link([["stem", wide]]);
    await link([["root", ["stem"]]]);
    await queryBox(page).fill('("root" * *)');
    await expect(page.locator(".node.named text")).toHaveText("root");

    await page.goto(`${server.url}/${route("quads", ":hub")}`);
    await expect(page.getByText("More than 5,000 statements")).toBeVisible();
    await button(page, "Show more").click();
    await expect(page.locator(".graph-results tbody tr")).toHaveCount(200);
});

test("a pointer is followed on request, however long it is", async ({ page, open, server }) => {
    const url = `https://example.org/${"x".repeat(3000)}`;
    await server.api("PATCH", "/v1/objects/jane-austen", { "author/wikipedia": url });
    await open(route("paths", '("emma" * *)'));
    await expect(nodes(page)).toHaveText(["Emma", "Jane Austen"]);
    await button(page, "author/wikipedia").click();
    await expect(nodes(page)).toHaveText(["Emma", "Jane Austen", `${url.slice(0, 35)}…`]);
});

test("statements show with short names, and as text", async ({ page, open, server }) => {
    await server.api("PUT", "/v1/tags/club/label", { type: "term" });
    const value = '<i>"Emma"</i> \\ \u0007é';
    const graph = "https://example.org/catalogue";
    await server.api("PATCH", "/v1/objects/a%20b", {
        "club/label": { type: "literal", value, "xml:lang": "en", graph },
        "library/year": 1815,
    });
    await open(route("quads", ":a%20b"));
    await expect(cells(page)).toHaveText([
        ...[":a%20b", "club:label", `${value} @en`, graph],
        ...[":a%20b", "library:year", "1815 xsd:integer", ""],
    ]);
    await expectAccessibleEverywhere(page);
    const subject = page.getByRole("link", { name: ":a%20b" }).first();
    await expect(subject).toHaveAttribute("href", "#/objects/a%20b");

    await queryBox(page).fill("; dc:title");
    await expect(page.getByText(/prefix.*dc/)).toBeVisible();
});

test("a Versa result is a value, a list or a table", async ({ page, open }) => {
    const books = ":mark-twain <- library:author - *";
    await open(route("versa", `distribute(sort(${books}), ., library:year(), club:notes())`));
    await expect(cells(page)).toHaveText([
        ...[":huckleberry-finn", "1884", "none"],
        ...[":tom-sawyer", "1876", "none"],
    ]);
    await expect(page.locator(".editor .token-keyword")).toHaveText(["distribute", "sort"]);
    const names = [":mark-twain", "library:author", "library:year", "club:notes"];
    await expect(page.locator(".editor .token-tag")).toHaveText(names);
    await expectAccessible(page);
    await queryBox(page).fill('["a", [1, 2], number("x")]');
    await expect(cells(page)).toHaveText(["a", "12", "not a finite number"]);
    await queryBox(page).fill(`length(${books})`);
    await expect(page.locator(".versa-value")).toHaveText("2");
});

test("every example finds something, whatever things are called", async ({
    page,
    open,
    server,
}) => {
    const expectExamplesToWork = async () => {
        await open();
        for (const lang of ["paths", "quads", "versa"]) {
            const examples = await page.evaluate(async (lang) => {
                const { graphExamples } = await import("./console/pages/explore/graph/examples.js");
                return graphExamples(lang);
            }, lang);
            expect(examples.length).toBeGreaterThanOrEqual(4);
            for (const { query } of examples) {
                const reply = await server.api("POST", `/v1/${lang}`, { query });
                expect([reply.relations ?? reply.result ?? reply].flat()[0], query).toBeTruthy();
            }
        }
    };
    await expectExamplesToWork();

    // Versa has a prefix `v` of its own, and these names and ids all need escapes.
    const rows = Array.from({ length: 99 }, (_, at) => `"(é ""${at}""!)",Thing,isbn:${at},${at}`);
    const options = "namespace=v&create_tags=true&format=csv&types=2nd-:link";
    await server.api("POST", `/v1/import?${options}`, ["id,name,2nd-,n", ...rows].join("\n"));
    await page.reload();
    await expectExamplesToWork();
});
