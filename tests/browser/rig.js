// The fixtures. Each test has a server of its own, and fails if its page logs an error.
//
//     test("an object shows its title", async ({ page, open, server }) => {
//       await server.api("PATCH", "/v1/objects/emma", { "library/title": "Emma" });
//       await open("#/objects/emma");
//       await expect(page.getByRole("heading", { name: "Emma" })).toBeVisible();
//       await expectAccessible(page);
//     });
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { test as base, expect } from "@playwright/test";
import { Server } from "./server.js";

export { expect };

export const PHONE = { width: 390, height: 780 };

export const button = (scope, name) => scope.getByRole("button", { name, exact: true });

const AXE = readFileSync(new URL("node_modules/axe-core/axe.min.js", import.meta.url), "utf8");

/** Chromium logs every 4xx reply. From the API that is an answer, which the page must show. */
function isRefusal(message) {
    return /status of 4\d\d/.test(message.text()) && message.location().url.includes("/v1/");
}

export const test = base.extend({
    // Options, for test.use: the server's settings, and whether it holds the sample library.
    settings: [{}, { option: true }],
    sample: [true, { option: true }],

    server: async ({ settings, sample }, use) => {
        const server = await new Server().start(settings);
        try {
            if (sample) await server.loadSample();
            await use(server);
        } finally {
            await server.stop();
        }
    },

    // What the page has logged or thrown. A test that expects some takes them out.
    // It depends on `server` so that the page is closed before the server stops.
    errors: [
        async ({ context, server }, use) => {
            const errors = [];
            context.on("weberror", (thrown) => errors.push(thrown.error().stack));
            context.on("console", (message) => {
                if (message.type() !== "error" || isRefusal(message)) return;
                errors.push(
                    `${message.text()} (${message.location().url.replace(server.url, "")})`,
                );
            });
            await use(errors);
            expect(errors, "the browser's console").toEqual([]);
        },
        { auto: true },
    ],

    // Answers requests with a handler, on loopback, until the test ends. Gives the site's URL.
    // eslint-disable-next-line no-empty-pattern -- Playwright demands a pattern here.
    serve: async ({}, use) => {
        const site = createServer();
        await once(site.listen(0, "127.0.0.1"), "listening");
        await use((handler) => {
            site.removeAllListeners("request").on("request", handler);
            return `http://127.0.0.1:${site.address().port}/`;
        });
        site.close();
        site.closeAllConnections();
    },

    // Signs in as the link does, with the admin's token unless given another, and goes to the
    // route. With a token of null it only goes there.
    open: async ({ page, server }, use) => {
        await use(async (route = "#/", token = server.token) => {
            if (token !== null) {
                await page.goto(`${server.url}/#token=${token}`);
                await page.waitForURL((url) => !url.hash.includes("token="));
            }
            await page.goto(`${server.url}/${route}`);
        });
    },
});

/** Fails on any serious or critical finding of axe-core in the page as it now is. */
export async function expectAccessible(page) {
    if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(AXE);
    const findings = await page.evaluate(async () => {
        const { violations } = await window.axe.run({
            resultTypes: ["violations"],
            preload: false,
        });
        return violations
            .filter(({ impact }) => impact === "serious" || impact === "critical")
            .flatMap(({ id, nodes }) =>
                nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
            );
    });
    expect(findings, "axe-core's findings").toEqual([]);
}

/** The page passes axe-core in light, and in dark at a phone's width, which it must fit. */
export async function expectAccessibleEverywhere(page) {
    const viewport = page.viewportSize();
    await expectAccessible(page);
    await page.emulateMedia({ colorScheme: "dark" });
    await page.setViewportSize(PHONE);
    await expect
        .poll(() => page.evaluate(() => document.documentElement.scrollWidth))
        .toBeLessThanOrEqual(PHONE.width);
    await expectAccessible(page);
    await page.emulateMedia({ colorScheme: "light" });
    await page.setViewportSize(viewport);
}
