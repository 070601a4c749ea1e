/* u[number] -> [admin, 1][name, text]
 * v[name]   -> [number, 4] */
#include "storage/catalog/user_record.h"

#include <stdlib.h>

#include "base/unicode.h"

enum bq_status user_record_read(struct view *view, user_number number, struct slice bytes,
                                struct user *out)
{
    struct record_reader reader = {bytes};
    *out = (struct user){0};
    if (!bytes.data)
        return BQ_OK;
    out->number = number;
    out->admin = record_take_u8(&reader);
    out->name = record_take_text(&reader);
    TRY(record_finish(view, &reader));
    return record_keep(view, &out->name);
}

enum bq_status user_by_number(struct view *view, user_number number, struct user *out)
{
    struct record_key key;
    struct slice bytes;
    TRY(catalog_get(view, record_key_number(&key, RECORD_USER, number), &bytes));
    return user_record_read(view, number, bytes, out);
}

static enum bq_status follow_name(struct view *view, user_number number, struct user *out)
{
    TRY(user_by_number(view, number, out));
    return out->number ? BQ_OK : record_fail_damaged(view);
}

enum bq_status user_by_name(struct view *view, struct slice name, struct user *out)
{
    struct record_key key;
    user_number number;
    TRY(name_normalize(name, "user name", view_arena(view), &name, view_error(view)));
    TRY(record_get_number(view, record_key_text(&key, RECORD_USER_NAME, name), &number));
    if (number)
        return follow_name(view, number, out);
    *out = (struct user){.name = name};
    return record_keep(view, &out->name);
}

static enum bq_status make_user(struct view *view, struct slice key, struct slice record,
                                void *item, bool *wanted)
{
    (void)key;
    user_number number;
    TRY(record_read_number(view, record, &number));
    *wanted = true;
    return follow_name(view, number, item);
}

enum bq_status user_record_list(struct view *view, struct name_range range, struct user_list *out)
{
    struct record_items users;
    TRY(record_collect_range(view, RECORD_USER_NAME, range, sizeof(struct user), make_user,
                             &users));
    *out = (struct user_list){users.items, users.count};
    return BQ_OK;
}

enum bq_status user_record_put(struct change *change, const struct user *user)
{
    struct record_key key;
    struct buffer record = {0};
    record_add_u8(&record, user->admin);
    record_add_text(&record, user->name);
    TRY(record_store(change, record_key_number(&key, RECORD_USER, user->number), &record));
    return record_put_number(change, record_key_text(&key, RECORD_USER_NAME, user->name),
                             user->number);
}

enum bq_status user_record_delete(struct change *change, const struct user *user)
{
    struct record_key key;
    TRY(catalog_delete(change, record_key_number(&key, RECORD_USER, user->number)));
    return catalog_delete(change, record_key_text(&key, RECORD_USER_NAME, user->name));
}

static size_t set_count(struct user_set set)
{
    return set.numbers.size / sizeof(user_number);
}

static user_number set_member(struct user_set set, size_t index)
{
    return load_u32(set.numbers.data + index * sizeof(user_number));
}

static int compare_numbers(const void *a, const void *b)
{
    return (load_u32(a) > load_u32(b)) - (load_u32(a) < load_u32(b));
}

static int compare_names(const void *a, const void *b)
{
    return slice_compare(*(const struct slice *)a, *(const struct slice *)b);
}

/* Sorts the numbers where they are, and drops repeats. */
static struct user_set set_of(user_number *numbers, size_t count)
{
    qsort(numbers, count, sizeof *numbers, compare_numbers);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || numbers[i] != numbers[kept - 1])
            numbers[kept++] = numbers[i];
    return (struct user_set){{(const char *)numbers, kept * sizeof *numbers}};
}

struct user_set user_set_take(struct record_reader *reader)
{
    struct user_set set = {record_take_text(reader)};
    if (set.numbers.size % sizeof(user_number))
        reader->damaged = true;
    return set;
}

bool user_set_has(struct user_set set, user_number user)
{
    return set.numbers.size &&
           bsearch(&user, set.numbers.data, set_count(set), sizeof user, compare_numbers);
}

enum bq_status user_set_names(struct view *view, struct user_set set, struct user_names *out)
{
    struct slice *names = view_alloc(view, set_count(set), sizeof *names);
    if (!names)
        return BQ_NO_MEMORY;
    size_t count = 0;
    for (size_t i = 0; i < set_count(set); i++) {
        struct user user;
        TRY(user_by_number(view, set_member(set, i), &user));
        if (user.number)
            names[count++] = user.name;
    }
    qsort(names, count, sizeof *names, compare_names);
    *out = (struct user_names){names, count};
    return BQ_OK;
}

static enum bq_status set_from_names(struct view *view, struct user_names names, const char *right,
                                     struct user_set *out)
{
    user_number *numbers = view_alloc(view, names.count, sizeof *numbers);
    if (!numbers)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < names.count; i++) {
        struct user user;
        TRY(user_by_name(view, names.items[i], &user));
        if (!user.number) {
            error_set(view_error(view), BQ_INVALID_REQUEST,
                      "There is no user %.*s to be one of the %s.", SHOWN(user.name), right);
            error_hint(view_error(view), "Check the spelling, or have a site admin add the user.");
            return BQ_INVALID_REQUEST;
        }
        numbers[i] = user.number;
    }
    *out = set_of(numbers, names.count);
    return BQ_OK;
}

enum bq_status user_set_assign(struct view *view, struct user_set *set, struct user_names names,
                               const char *right)
{
    if (!names.items)
        return BQ_OK;
    struct user_set wanted;
    struct user_names living;
    TRY(set_from_names(view, names, right, &wanted));
    TRY(user_set_names(view, *set, &living));

    /* Keep the old set if it differs only by deleted users, or the write would take a revision that
     * shows no difference. */
    bool same = living.count == set_count(wanted);
    for (size_t i = 0; same && i < set_count(wanted); i++)
        same = user_set_has(*set, set_member(wanted, i));
    if (!same)
        *set = wanted;
    return BQ_OK;
}

enum bq_status user_set_unite(struct view *view, struct user_set *set, struct user_set other)
{
    size_t own = set_count(*set);
    size_t count = own + set_count(other);
    user_number *numbers = view_alloc(view, count, sizeof *numbers);
    if (!numbers)
        return BQ_NO_MEMORY;
    for (size_t i = 0; i < count; i++)
        numbers[i] = i < own ? set_member(*set, i) : set_member(other, i - own);
    *set = set_of(numbers, count);
    return BQ_OK;
}
