#include "base/choices.h"

#include "base/unicode.h"

enum { NEAR = 2 };

bool choices_next(struct slice *list, struct slice *name)
{
    while (list->size) {
        slice_split(*list, ',', name, list);
        *name = slice_trim(*name);
        if (name->size)
            return true;
    }
    return false;
}

size_t choices_item_size(struct slice list)
{
    size_t at = 0, depth = 0;
    for (bool quoted = false; at < list.size && (list.data[at] != ',' || depth || quoted); at++) {
        char c = list.data[at];
        if (quoted && c == '\\' && at + 1 < list.size)
            at++;
        else if (c == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (size_t)(c == '(') - (c == ')' && depth);
    }
    return at;
}

bool choices_include(struct slice list, struct slice name)
{
    for (struct slice choice; choices_next(&list, &choice);)
        if (slice_equal(choice, name))
            return true;
    return false;
}

struct slice choices_nearest(struct slice list, struct slice name)
{
    struct slice nearest = S("");
    unsigned shortest = NEAR + 1;
    for (struct slice choice; choices_next(&list, &choice);) {
        unsigned distance = text_distance(name, choice, NEAR);
        if (distance < shortest && distance < choice.size) {
            shortest = distance;
            nearest = choice;
        }
    }
    return nearest;
}

enum bq_status choices_hint(struct slice list, struct slice name, const char *what,
                            struct error *err)
{
    struct slice nearest = choices_nearest(list, name);
    if (nearest.size)
        return error_hint(err, "Did you mean \"%.*s\"?", SLICE_ARGS(nearest));

    struct buffer all = {0};
    for (struct slice choice; choices_next(&list, &choice);)
        buffer_printf(&all, "%s%.*s", all.size ? ", " : "", SLICE_ARGS(choice));
    if (all.size && !all.failed && !memchr(all.data, ',', all.size))
        error_hint(err, "The only one is %.*s.", SLICE_ARGS(buffer_slice(&all)));
    else if (all.size && !all.failed)
        error_hint(err, "The %s are %.*s.", what, SLICE_ARGS(buffer_slice(&all)));
    else if (!all.failed)
        error_hint(err, "This request takes no %s.", what);
    buffer_free(&all);
    return err->status;
}
