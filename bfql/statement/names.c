#include "bfql/statement/names.h"

#include "bfql/syntax/syntax.h"

enum { NAME_MAX_BYTES = 255 };

enum bq_status name_claim(struct intern *taken, struct slice name, struct error *err)
{
    if (name.size > NAME_MAX_BYTES || !syntax_is_name(name) || slice_equal(name, S("highlights"))) {
        error_set(err, BQ_INVALID_REQUEST, "\"%.*s\" cannot be the name of a field.", SHOWN(name));
        return error_hint(err, "Use one word that starts with a letter, and is neither a keyword "
                               "such as id, nor highlights.");
    }
    bool added;
    if (!intern_add(taken, name, &added))
        return fail_no_memory(err);
    if (added)
        return BQ_OK;
    error_set(err, BQ_INVALID_REQUEST, "The name \"%.*s\" is used twice.", SHOWN(name));
    return error_hint(err, "Give each field a name of its own.");
}

enum bq_status name_blame(const char *part, struct slice name, struct error *err)
{
    if (err->status == BQ_BUSY || err->status == BQ_TIMEOUT || err->status == BQ_NO_MEMORY)
        return err->status;
    return error_prefix(err, "In %s \"%.*s\": ", part, SHOWN(name));
}
