// The benchmark installs it outside the checkout, so its own types are not at hand.
declare module "@duckdb/node-api";
