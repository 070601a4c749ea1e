/* import.h: reads a file, checks all of it, and then stores it as one change. README.md beside this
 * tells how. It blocks for as long as that takes, so it is not for the event loop. */
#pragma once
#include "server/config/settings.h"
#include "server/http/body.h"
#include "server/import/readers/options.h"
#include "storage/view.h"

struct import_request {
    struct store *store;
    const struct settings *settings;
    struct caller caller;
    const struct deadline *deadline;
    struct body body;
    struct import_options options;
};

/* Refuses options that no file could make sense of, so that its upload can be spared. */
enum bq_status import_check_options(const struct import_options *options, struct error *err);

/* Appends the JSON that says what was done. */
enum bq_status import_run(const struct import_request *request, struct buffer *report,
                          struct error *err);
