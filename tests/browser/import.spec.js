import { writeFile } from "node:fs/promises";
import { test, button, expect, expectAccessibleEverywhere } from "./rig.js";

test.use({ sample: false });

const summary = (page) => page.getByRole("main").getByRole("status");

async function drop(page, name, text) {
    await expect(page.getByRole("heading", { name: "Import", exact: true })).toBeVisible();
    await page.evaluate(([fileName, content]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([content], fileName));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }, [name, text]);
}

test("a dropped file is previewed, corrected and imported", async ({ page, open, server }) => {
    const table = "Order ID;Zip;Price (€);Junk\nA1;12345;1,5;x\nA2;54321;2,25;y\n";
    await open("#/import");
    await drop(page, "My orders.csv", table);
    await expect(summary(page)).toHaveText("2 objects, 6 values, 3 new tags");
    await expect(page.getByLabel("Ids from")).toHaveValue("Order ID");
    await expect(page.getByRole("row", { name: "Price" })).toContainText("My_orders/Price new1,5");
    await expect(page.getByLabel("Type of Zip").locator(":checked")).toHaveText("integer");
    await expectAccessibleEverywhere(page);

    await page.getByLabel("Namespace").fill("shop");
    await page.keyboard.press("Enter");
    await expect(page.getByRole("row", { name: "Price" })).toContainText("shop/Price");
    await page.getByLabel("Type of Zip").selectOption("boolean");
    await expect(page.getByRole("alert")).toContainText("Line 2, column Zip.");
    await expect(button(page, "Import")).toBeDisabled();
    await page.getByLabel("Type of Zip").selectOption("string");
    await page.getByLabel("Type of Junk").selectOption("skip");
    await expect(summary(page)).toHaveText("2 objects, 4 values, 2 new tags");
    expect((await server.api("GET", "/v1/tags")).tags).toEqual([]);

    const held = new Promise((arrived) => page.route(/v1\/import/, arrived, { times: 1 }));
    await button(page, "Import").click();
    await expect(page.getByRole("progressbar")).toBeVisible();
    await (await held).continue();
    await expect(page.getByText("4 values on 2 objects, with 2 new tags.")).toBeVisible();
    expect(await server.api("GET", "/v1/objects/A2"))
        .toEqual({ id: "A2", "shop/Zip": "54321", "shop/Price": 2.25 });

    await button(page, "Undo").click();
    await expect(page.getByText("Drop a file here")).toBeVisible();
    expect((await server.api("GET", "/v1/select")).objects).toEqual([]);
});

test("options are guessed, or asked for", async ({ page, open, server }) => {
    await open("#/import");
    await drop(page, "visits.csv", "visit_id,day\n7,01/02/2024\n8,03/04/2024\n");
    await expect(page.getByRole("alert")).toContainText("date_order");
    await page.getByLabel("date_order").selectOption("dmy");
    await expect(page.getByLabel("Ids from")).toHaveValue("visit_id");

    // As ids, the repeated user_id would lose a row.
    await drop(page, "orders.csv", "user_id,item\n7,tea\n7,cake\n");
    await expect(summary(page)).toHaveText("2 objects, 4 values, 2 new tags");
    await expect(page.getByLabel("Ids from")).toHaveValue("");

    await drop(page, "rows.ndjson", '{"id": "a", "shop/price": 2}');
    await expect(page.getByRole("cell", { name: "shop/price new" })).toBeVisible();
    await expect(page.getByLabel("Namespace")).toHaveValue("");

    const turtle = '@prefix s: <https://schema.org/> . <https://example.org/a> s:name "A" .';
    for (const undoButtons of [1, 0]) {
        await drop(page, "graph.ttl", turtle);
        await expect(summary(page)).toContainText("1 object, 1 value");
        await button(page, "Import").click();
        await expect(page.getByRole("heading", { name: "Imported graph.ttl" })).toBeVisible();
        await expect(button(page, "Undo")).toHaveCount(undoButtons);
    }
    expect(await server.api("GET", "/v1/tags/s/name")).toMatchObject({ count: 1 });
});

test("a large file is previewed by its start, and imported whole", async ({ page, open }) => {
    const rows = Array.from({ length: 500 }, (_, id) => `${id},${"x ".repeat(5000)}\n`);
    const path = test.info().outputPath("long.csv");
    await writeFile(path, `id,text\n${rows.join("")}`);
    await open("#/import");
    await page.getByLabel("Drop a file here").setInputFiles(path);
    await expect(summary(page))
        .toHaveText("419 objects, 419 values, 1 new tag in the first 4.0 MiB");
    await button(page, "Import").click();
    await expect(page.getByText("500 values on 500 objects")).toBeVisible();
});
