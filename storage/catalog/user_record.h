/* user_record.h: how users, and sets of them, are stored. It checks no rights.
 * What it hands out lives as long as the view. */
#pragma once
#include "storage/catalog/record.h"
#include "storage/user.h"

/* Where there is no such user, these give the number 0; the name is normalised all the same. */
enum bq_status user_by_number(struct view *view, user_number number, struct user *out);
enum bq_status user_by_name(struct view *view, struct slice name, struct user *out);

enum bq_status user_record_read(struct view *view, user_number number, struct slice bytes,
                                struct user *out);
enum bq_status user_record_list(struct view *view, struct name_range range, struct user_list *out);
enum bq_status user_record_put(struct change *change, const struct user *user);
enum bq_status user_record_delete(struct change *change, const struct user *user);

/* User numbers, 4 bytes each, ascending. Deleting a user leaves the number in its sets, where it
 * is harmless, since nobody gets it again. */
struct user_set {
    struct slice numbers;
};

struct user_set user_set_take(struct record_reader *reader);
bool user_set_has(struct user_set set, user_number user);

/* The members that still exist, in order of name. */
enum bq_status user_set_names(struct view *view, struct user_set set, struct user_names *out);

/* Makes the set hold those users, unless the list is left out. `right` is for messages. */
enum bq_status user_set_assign(struct view *view, struct user_set *set, struct user_names names,
                               const char *right);
enum bq_status user_set_unite(struct view *view, struct user_set *set, struct user_set other);
