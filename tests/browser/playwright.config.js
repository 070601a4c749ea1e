import { execFileSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

const chromium =
    process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();

// The limits only turn a hang into a failure; no test depends on how long anything takes.
export default defineConfig({
    outputDir: "../../build/browser",
    forbidOnly: Boolean(process.env.CI),
    fullyParallel: true,
    workers: 2,
    reporter: "list",
    timeout: 180_000,
    expect: { timeout: 30_000 },
    use: {
        actionTimeout: 30_000,
        locale: "en-US",
        timezoneId: "UTC",
        viewport: { width: 1280, height: 800 },
        contextOptions: { reducedMotion: "reduce" },
        screenshot: "only-on-failure",
        launchOptions: { executablePath: chromium, args: ["--disable-gpu", "--disable-quic"] },
    },
});
