/* blob.c: reads the bytes of binary values. write/blob.c stores them. */
#include "storage/blob.h"

#include "storage/column/blob_store.h"
#include "storage/column/chunks.h"
#include "storage/context/view.h"

enum bq_status blob_read(struct view *view, const struct binary *binary, uint64_t offset,
                         size_t size, struct buffer *out)
{
    struct blob_record blob;
    TRY(blob_record_get(view->txn, binary->sha256, &blob));
    if (!blob.serial)
        return fail(view->err, BQ_GONE, "The bytes of the binary value are no longer stored.");
    return chunks_read(view->txn, blob.serial, offset, size, out);
}

enum bq_status blob_check_readable(struct view *view, struct binary *binary)
{
    const struct tag *tag = NULL;
    for (tag_number number = 0; !tag;) {
        TRY(blob_next_tag(view->txn, binary->sha256, number, &number));
        if (!number) {
            error_set(view->err, BQ_INVALID_VALUE,
                      "No binary value that you can read has that sha256.");
            return error_hint(view->err, "Send the bytes, as {\"mime\": …, \"base64\": …}.");
        }
        TRY(tag_by_number(view, number, &tag));
    }
    struct blob_record blob;
    TRY(blob_record_get(view->txn, binary->sha256, &blob));
    binary->size = blob.size;
    return BQ_OK;
}
