// Runs the real binary on a loopback port, with a store of its own.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const CHECKOUT = resolve(import.meta.dirname, "../..");
const BINARY = resolve(process.env.BUFFQUILL_BINARY ?? join(CHECKOUT, "build/buffquill"));

export class Server {
    token = "the-admin-token-that-every-test-server-starts-with";
    url = "";
    #directory;
    #process;
    #log = "";

    /** The setting `some_name: x` is the flag --some-name=x. */
    async start(settings = {}) {
        this.#directory = await mkdtemp(join(tmpdir(), "buffquill-"));
        const flags = Object.entries({ data: "data", listen: "127.0.0.1:0", ...settings }).map(
            ([name, value]) => `--${name.replaceAll("_", "-")}=${value}`,
        );
        this.#process = spawn(BINARY, ["serve", ...flags], {
            cwd: this.#directory,
            env: { BUFFQUILL_ADMIN_TOKEN: this.token, BUFFQUILL_LOG_REQUESTS: "false" },
            stdio: ["ignore", "ignore", "pipe"],
        });
        this.url = await new Promise((listening, failed) => {
            this.#process.on("error", failed);
            this.#process.on("close", () => failed(new Error(`the server ended:\n${this.#log}`)));
            this.#process.stderr.on("data", (text) => {
                const found = /listening on (\S+)\n/.exec((this.#log += text));
                if (found) listening(found[1]);
            });
        });
        return this;
    }

    /** Fails unless the server was alive, and ends cleanly. */
    async stop() {
        if (this.#process.kill()) await once(this.#process, "close");
        await rm(this.#directory, { recursive: true });
        if (this.#process.exitCode !== 0) throw new Error(`the server ended badly:\n${this.#log}`);
    }

    /** Calls the API as the admin, and expects success. Text and bytes are sent as they are. */
    async api(method, path, body, headers = {}) {
        const isRaw = body === undefined || typeof body === "string" || body instanceof Uint8Array;
        const reply = await fetch(this.url + path, {
            method,
            headers: { Authorization: `Bearer ${this.token}`, ...headers },
            body: isRaw ? body : JSON.stringify(body),
        });
        const text = await reply.text();
        if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${text}`);
        return /\/json/.test(reply.headers.get("Content-Type")) ? JSON.parse(text) : text;
    }

    /** Creates the user, and gives a token of theirs. */
    async makeUser(name, { admin = false, ...fields } = {}) {
        await this.api("PUT", `/v1/users/${name}`, { admin });
        return (await this.api("POST", `/v1/users/${name}/tokens`, { name: "test", ...fields }))
            .token;
    }

    async loadSample() {
        const sample = (suffix) =>
            readFile(join(CHECKOUT, `config/sample-library.${suffix}`), "utf8");
        for (const [, path, definition] of (await sample("schema")).matchAll(/^(\/\S+) (.*)$/gm)) {
            await this.api("PUT", path, definition);
        }
        await this.api("POST", "/v1/import?format=ndjson", await sample("ndjson"));
    }
}
