/* type_choices.h: the parameter `types`, with which the sender names a column's type instead of
 * leaving it to inference: types=zip:string,notes:skip. */
#pragma once
#include "server/import/core/importer.h"

/* What `types` says about a column. */
struct type_choice {
    struct slice column;
    enum value_type type;
    bool many;
    bool skipped;
    bool verbatim; /* One string, with any JSON as it is written. */
    bool used;
};

/* Appends a struct type_choice for each entry of the list. They point into the list. */
enum bq_status type_choices_parse(struct slice list, struct buffer *out, struct error *err);

/* Finds the choice for a column that goes by any of these names, and marks it as used. Returns NULL
 * if there is none. */
const struct type_choice *type_choice_take(struct importer *importer, const struct slice *names,
                                           size_t count);

/* After the first pass: fails if `types` names a column that the file does not have. */
enum bq_status type_choices_check_used(struct importer *importer);
