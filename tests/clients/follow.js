// Prints each event of a watch as a line of JSON: follow.js URL TOKEN [MORE NAMES OF EVENTS]
import { EventSource } from "eventsource";

const [url, token, ...more] = process.argv.slice(2);
const source = new EventSource(url, {
  fetch: (input, init) =>
    globalThis.fetch(input, { ...init, headers: { ...init.headers, Authorization: `Bearer ${token}` } }),
});
for (const name of ["enter", "change", "leave", "reset", "message", ...more]) {
  source.addEventListener(name, (event) => {
    process.stdout.write(JSON.stringify([name, JSON.parse(event.data ?? "{}")]) + "\n");
    if (name === "reset") source.close();
  });
}
