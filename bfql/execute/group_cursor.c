/* The body of an aggregate's cursor (cursor_text.h) is
 *
 *   whether `now` follows (1)   [now (8)]   for each key: its form (1), and what that form needs */
#include "bfql/execute/group_cursor.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "base/bytes.h"
#include "bfql/execute/cursor_text.h"

/* The numbers are written into cursors, which clients keep. */
enum key_form {
    KEY_ABSENT = 0,
    KEY_NUMBER = 1,   /* 8 bytes. */
    KEY_TEXT = 2,     /* A byte for its size, and the text. */
    KEY_CUT_TEXT = 3, /* Its first CUT_BYTES, and 8 of its hash. */
};

enum {
    CUT_BYTES = UINT8_MAX,
    CURSOR_MAX_BYTES = CURSOR_CHECK_SIZE + 9 + ORDER_MAX_KEYS * (9 + CUT_BYTES),
};

static size_t write_key(enum value_type type, const struct sort_key *key, char *out)
{
    out[0] = (char)(!key->present            ? KEY_ABSENT
                    : !type_holds_text(type) ? KEY_NUMBER
                    : key->size <= CUT_BYTES ? KEY_TEXT
                                             : KEY_CUT_TEXT);
    switch (out[0]) {
    case KEY_NUMBER:
        store_u64(out + 1, key->number);
        return 9;
    case KEY_TEXT:
        out[1] = (char)key->size;
        if (key->size)
            memcpy(out + 2, key->bytes, key->size);
        return 2 + key->size;
    case KEY_CUT_TEXT:
        memcpy(out + 1, key->bytes, CUT_BYTES);
        store_u64(out + 1 + CUT_BYTES, XXH3_64bits(key->bytes, key->size));
        return 9 + CUT_BYTES;
    default:
        return 1;
    }
}

enum bq_status group_cursor_write(const struct order *order, uint64_t seed, const int64_t *now,
                                  const struct place *place, struct buffer *out)
{
    char bytes[CURSOR_MAX_BYTES];
    size_t size = CURSOR_CHECK_SIZE;
    bytes[size++] = (char)(now != NULL);
    if (now) {
        store_u64(bytes + size, (uint64_t)*now);
        size += 8;
    }
    for (size_t i = 0; i < order->count; i++)
        size += write_key(order->terms[i].tag->type, &place->keys[i], bytes + size);
    cursor_text_write(out, seed, bytes, size);
    return buffer_check(out, view_error(order->view));
}

enum bq_status group_cursor_open(struct view *view, uint64_t seed, struct slice text, int64_t *now,
                                 struct slice *rest)
{
    struct slice has_now;
    TRY(cursor_text_read(view, seed, text, rest));
    bool is_whole = rest->data && cursor_take(rest, 1, &has_now) &&
                    (!has_now.data[0] || cursor_take_now(rest, now));
    return is_whole ? BQ_OK : cursor_refuse(view);
}

struct search {
    const struct order *order;
    struct place *place;
    const char *hashes[ORDER_MAX_KEYS]; /* Of each key that is still cut. */
};

static enum bq_status complete_keys(void *context, const struct place *group)
{
    struct search *search = context;
    for (size_t i = 0; i < search->order->count; i++) {
        struct sort_key *key = &search->place->keys[i];
        struct slice text = {group->keys[i].bytes, group->keys[i].size};
        if (!search->hashes[i] || !group->keys[i].present || text.size <= CUT_BYTES ||
            memcmp(text.data, key->bytes, CUT_BYTES) != 0 ||
            XXH3_64bits(text.data, text.size) != load_u64(search->hashes[i]))
            continue;
        if (!arena_keep(view_arena(search->order->view), &text))
            return fail_no_memory(view_error(search->order->view));
        *key = sort_key_of(TYPE_STRING, (struct value){.text = text});
        search->hashes[i] = NULL;
    }
    return BQ_OK;
}

static bool read_key(enum value_type type, struct slice *rest, struct sort_key *key,
                     const char **hash)
{
    struct slice form, bytes;
    if (!cursor_take(rest, 1, &form))
        return false;
    *key = (struct sort_key){.present = form.data[0] != KEY_ABSENT};
    if (!key->present)
        return true;
    if (!type_holds_text(type)) {
        if (form.data[0] != KEY_NUMBER || !cursor_take(rest, 8, &bytes))
            return false;
        key->number = load_u64(bytes.data);
        return true;
    }
    if (form.data[0] == KEY_CUT_TEXT && cursor_take(rest, CUT_BYTES + 8, &bytes))
        *hash = bytes.data + (bytes.size = CUT_BYTES);
    else if (form.data[0] != KEY_TEXT || !cursor_take(rest, 1, &bytes) ||
             !cursor_take(rest, (unsigned char)bytes.data[0], &bytes))
        return false;
    *key = sort_key_of(type, (struct value){.text = bytes});
    return true;
}

enum bq_status group_cursor_read(const struct order *order, struct slice rest,
                                 const object_number *groups, size_t count, struct place *out)
{
    struct search search = {order, out};
    bool is_cut = false;
    out->object = UINT32_MAX; /* So the group with just these keys comes before the place. */
    for (size_t i = 0; i < order->count; i++) {
        if (!read_key(order->terms[i].tag->type, &rest, &out->keys[i], &search.hashes[i]))
            return cursor_refuse(order->view);
        is_cut |= search.hashes[i] != NULL;
    }
    if (rest.size)
        return cursor_refuse(order->view);
    return is_cut ? order_visit(order, groups, count, complete_keys, &search) : BQ_OK;
}
