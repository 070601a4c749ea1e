// Fails unless a webhook's request is signed with the secret: verify.js SECRET HEADERS BODY
import { Webhook } from "standardwebhooks";

const [secret, headers, body] = process.argv.slice(2);
new Webhook(secret).verify(body, JSON.parse(headers));
