/* client.h: requests to the server, on libcurl. One connection serves the whole run. */
#pragma once
#include "clients/cli/core/cli.h"
#include "clients/cli/http/url.h"
#include "clients/cli/output/destination.h"
#include "clients/cli/output/progress.h"

/* A body that is sent as it is read. */
struct upload {
    int fd;
    const char *name;
    int64_t size; /* -1 if it is not known. */
};

/* Takes a successful reply that may never end, as it arrives. */
struct listener {
    enum bq_status (*receive)(struct listener *listener, struct slice bytes);
    bool has_enough; /* Ends the call, with success. */
};

struct call {
    const char *method;
    const char *path; /* Already percent-encoded. */
    json_t *parameters;
    json_t *body;
    const struct upload *upload;
    struct destination *destination; /* Takes a successful reply, as it arrives. */
    struct listener *listener;
    struct progress *progress;
    struct {
        const char *name, *value; /* It is left out if the value is NULL. */
    } header;
    bool may_write; /* If its reply is lost, the outcome is unknown. */
};

/* Without a destination or a listener, *reply is the reply's JSON, which lasts for the run. A
 * refusal comes back as the server's own error. A reply that was cut short is an error too. */
enum bq_status client_call(struct cli *cli, const struct call *call, json_t **reply);

/* A header of the last reply, by its name in lower case, or NULL. */
const char *client_header(const struct cli *cli, const char *name);
