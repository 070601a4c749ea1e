#include "server/import/readers/item.h"

#include "base/choices.h"
#include "base/json_text.h"
#include "server/formats/json_load.h"

const struct item *item_member(const struct item *object, struct slice key)
{
    const struct item *member = NULL;
    while (object->kind == ITEM_OBJECT && (member = item_next(object, member)))
        if (slice_equal(member->key, key))
            break;
    return member;
}

bool item_has_only(const struct item *object, struct slice keys)
{
    if (object->kind != ITEM_OBJECT)
        return false;
    for (const struct item *member = NULL; (member = item_next(object, member));)
        if (!choices_include(keys, member->key))
            return false;
    return object->span > 1;
}

const char *item_kind_name(const struct item *item)
{
    static const char *const names[] = {
        [ITEM_NULL] = "null",       [ITEM_BOOLEAN] = "a boolean", [ITEM_NUMBER] = "a number",
        [ITEM_STRING] = "a string", [ITEM_ARRAY] = "an array",    [ITEM_OBJECT] = "an object",
        [ITEM_CELL] = "plain text", [ITEM_DIVERTED] = "a string"};
    return names[item->kind];
}

enum bq_status item_print(struct buffer *out, const struct item *item, struct error *err)
{
    bool is_object = item->kind == ITEM_OBJECT;
    if (item->kind == ITEM_DIVERTED) {
        error_set(err, BQ_TOO_LARGE, "The value is too long for anything but a binary tag.");
        return error_hint(err, "Write it as {\"mime\", \"base64\"}, for a tag of type binary.");
    }
    if (item->kind == ITEM_STRING) {
        json_add_string(out, item->text);
    } else if (is_object || item->kind == ITEM_ARRAY) {
        buffer_add_char(out, is_object ? '{' : '[');
        for (const struct item *member = NULL; (member = item_next(item, member));) {
            if (is_object)
                json_add_key(out, member->key);
            else
                json_add_comma(out);
            TRY(item_print(out, member, err));
        }
        buffer_add_char(out, is_object ? '}' : ']');
    } else {
        buffer_add(out, item->text);
    }
    return buffer_check(out, err);
}

enum bq_status item_to_json(const struct item *item, json_t **out, struct error *err)
{
    enum { MAX_ITEMS = 100000 }; /* jansson takes several times the room for each. */
    *out = NULL;
    if (item->span > MAX_ITEMS)
        return fail(err, BQ_TOO_LARGE, "The value has more than %d parts.", MAX_ITEMS);
    struct buffer text = {0};
    json_error_t problem;
    enum bq_status status = item_print(&text, item, err);
    if (status == BQ_OK)
        *out =
            json_load_guarded(text.data, text.size,
                              JSON_DECODE_ANY | JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &problem);
    if (status == BQ_OK && !*out)
        status = json_error_code(&problem) == json_error_out_of_memory
                     ? fail_no_memory(err)
                     : fail(err, BQ_INVALID_VALUE, "The value cannot be read: %s.", problem.text);
    buffer_free(&text);
    return status;
}
