#include "server/import/core/binary.h"

#include <assert.h>

#include "server/formats/value_input.h"
#include "storage/blob.h"

/* One more than the value of each digit, in either alphabet. */
static void fill_digits(unsigned char *digits)
{
    static const char alphabet[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (unsigned char i = 0; i < 64; i++)
        digits[(unsigned char)alphabet[i]] = i + 1;
    digits['-'] = digits['+'];
    digits['_'] = digits['/'];
}

static enum bq_status refuse_base64(struct importer *importer)
{
    error_set(importer->err, BQ_INVALID_VALUE, "The bytes of the binary value are not base64.");
    return error_hint(importer->err, "Give all of the encoded bytes, without a data: prefix.");
}

static enum bq_status decode(struct importer *importer, struct slice text, struct buffer *out)
{
    unsigned char digits[256] = {0};
    fill_digits(digits);
    char *to = buffer_reserve(out, text.size);
    if (!to)
        return fail_no_memory(importer->err);
    struct blob_reading blob = importer->blob;
    for (size_t i = 0; i < text.size; i++) {
        unsigned digit = digits[(unsigned char)text.data[i]];
        if (digit && !blob.padded) {
            blob.bits = blob.bits << 6 | (digit - 1);
            blob.bit_count += 6;
            if (blob.bit_count >= 8)
                *to++ = (char)(blob.bits >> (blob.bit_count -= 8));
        } else if (text.data[i] == '=' && blob.bit_count) {
            blob.padded = true;
        } else if (text.data[i] != '\n' && text.data[i] != '\r') {
            return refuse_base64(importer);
        }
    }
    out->size = (size_t)(to - out->data);
    blob.size += out->size;
    importer->blob = blob;
    return BQ_OK;
}

static enum bq_status add_piece(struct importer *importer, struct slice base64, bool last)
{
    struct blob_reading *blob = &importer->blob;
    uint64_t limit = importer->settings->max_binary_bytes;
    buffer_clear(&importer->text);
    TRY(decode(importer, base64, &importer->text));
    if (blob->size > limit) {
        error_set(importer->err, BQ_TOO_LARGE, "The value is over the limit of %ju bytes.",
                  (uintmax_t)limit);
        return error_hint(importer->err, "Leave it out, or raise the server's max_binary_bytes.");
    }
    if (importer->load)
        TRY(load_blob_append(importer->load, buffer_slice(&importer->text)));
    if (!last)
        return BQ_OK;
    if (blob->bit_count >= 6 || blob->bits % (1U << blob->bit_count))
        return refuse_base64(importer);
    *blob = (struct blob_reading){0};
    struct binary *stored = buffer_extend(&importer->blobs, sizeof *stored);
    if (!stored)
        return fail_no_memory(importer->err);
    *stored = (struct binary){0};
    return importer->load ? load_blob_end(importer->load, stored) : BQ_OK;
}

/* The bytes are dropped for any other column. An untyped one gets them again in the second pass,
 * and one of another type refuses the field when it is converted. */
enum bq_status binary_divert(struct importer *importer, const struct import_column *column,
                             struct slice base64, bool last)
{
    bool is_wanted = column_is_typed(column) && column->fields.type == TYPE_BINARY;
    return is_wanted ? add_piece(importer, base64, last) : BQ_OK;
}

/* Diverted values are stored while their record is read, so they queue in the order of their
 * fields. A value that was not diverted has only just been stored, and is the last. */
static struct binary take_stored(struct importer *importer, bool was_diverted)
{
    assert(importer->blobs.size);
    struct binary *stored = BUFFER_ITEMS(&importer->blobs, struct binary);
    size_t last = BUFFER_COUNT(&importer->blobs, struct binary) - 1;
    struct binary binary = stored[was_diverted ? 0 : last];
    if (was_diverted)
        memmove(stored, stored + 1, last * sizeof *stored);
    importer->blobs.size -= sizeof *stored;
    return binary;
}

/* Checks all but the bytes, which are left out so that jansson need not hold them. */
static enum bq_status read_claims(struct importer *importer, const struct item *item,
                                  struct binary_claims *out)
{
    enum { MOST_ITEMS = 5 };
    struct item copy[MOST_ITEMS];
    if (item->span > MOST_ITEMS) {
        error_set(importer->err, BQ_INVALID_VALUE, "The object is not a binary value.");
        error_hint(importer->err, "Write it like %s.", type_json_example(TYPE_BINARY));
        return BQ_INVALID_VALUE;
    }
    for (size_t i = 0; i < item->span; i++) {
        copy[i] = item[i];
        if (i && slice_equal(item[i].key, S("base64")) &&
            (item[i].kind == ITEM_STRING || item[i].kind == ITEM_DIVERTED))
            copy[i] = (struct item){ITEM_STRING, 1, .key = item[i].key, .text = S("")};
    }
    json_t *json;
    TRY(item_to_json(copy, &json, importer->err));
    struct slice base64;
    enum bq_status status = binary_claims_from_json(json, out, &base64, importer->err);
    if (status == BQ_OK && !arena_keep(&importer->value_arena, &out->binary.mime))
        status = fail_no_memory(importer->err);
    json_decref(json);
    return status;
}

enum bq_status convert_binary(struct importer *importer, const struct item *item, struct value *out)
{
    struct binary_claims claims;
    TRY(read_claims(importer, item, &claims));
    struct binary binary = claims.binary;
    const struct item *base64 = item_member(item, S("base64"));
    if (!base64 || base64->kind == ITEM_NULL) {
        TRY(blob_check_readable(importer->view, &binary));
    } else {
        if (base64->kind == ITEM_STRING)
            TRY(add_piece(importer, base64->text, true));
        binary = take_stored(importer, base64->kind == ITEM_DIVERTED);
        binary.mime = claims.binary.mime;
    }
    if (!importer->load)
        return BQ_OK;
    TRY(binary_check_claims(&claims, &binary, importer->err));
    return binary_pack(&binary, &importer->value_arena, out, importer->err);
}
