/* choices.h: comma-separated lists of allowed names, such as the fields of a request. */
#pragma once
#include "base/error.h"

/* Takes the next name off the list. False when there is none. */
bool choices_next(struct slice *list, struct slice *name);

/* The size of the first item of a list that may hold expressions. A comma between parentheses or
 * quotes does not end an item. */
size_t choices_item_size(struct slice list);

bool choices_include(struct slice list, struct slice name);

/* The choice that `name` looks like a misspelling of, or an empty slice. */
struct slice choices_nearest(struct slice list, struct slice name);

/* Gives the error about an unknown name its hint: the nearest choice, or else all of them.
 * `what` is their plural, as in "fields". Returns the error's status. */
enum bq_status choices_hint(struct slice list, struct slice name, const char *what,
                            struct error *err);
