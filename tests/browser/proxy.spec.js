import { request } from "node:http";
import { expect, test } from "./rig.js";

test("the console works under a proxy's prefix", async ({ page, server, serve }) => {
    const proxy = serve((call, reply) => {
        const [, path] = call.url.split(/^\/store(?=\/)/);
        if (!path) return reply.writeHead(502).end();
        const { method, headers } = call;
        const onward = request(server.url + path, { method, headers }, (answer) => {
            answer.pipe(reply.writeHead(answer.statusCode, answer.headers));
        });
        call.pipe(onward.on("error", () => reply.destroy()));
    });
    const home = `${proxy}store/`;
    await page.goto(`${home}#token=${server.token}`);
    await page.getByRole("link", { name: "moby-dick", exact: true }).click();
    await expect(page).toHaveURL(`${home}#/objects/moby-dick`);
    await expect(page.getByText("Allow two meetings.").first()).toBeVisible();
    await page.close();
});
