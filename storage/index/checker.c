#include "storage/index/checker.h"

#include <stdarg.h>
#include <stdio.h>
#define XXH_INLINE_ALL
#include <xxhash.h>

#include "storage/catalog/schema_record.h"

void check_set_subject(struct check *check, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(check->subject, sizeof check->subject, format, args);
    va_end(args);
}

void check_note(struct check *check, enum damage damage, const char *format, ...)
{
    char sentence[1024];
    int used = snprintf(sentence, sizeof sentence, "%s: ", check->subject);
    va_list args;
    va_start(args, format);
    vsnprintf(sentence + used, sizeof sentence - (size_t)used, format, args);
    va_end(args);

    /* Names from a damaged store may hold any bytes. */
    struct error said;
    error_set(&said, BQ_CORRUPT, "%s", sentence);
    for (char *c = said.detail; *c; c++)
        *c = (unsigned char)*c < ' ' ? '?' : *c;
    check->findings->faults[damage]++;
    check->findings->tell(check->findings, said.detail);
}

enum bq_status check_note_failure(struct check *check, enum damage damage, enum bq_status status)
{
    if (status != BQ_CORRUPT)
        return status;
    check_note(check, damage, "%s", check->view->err->detail);
    return BQ_OK;
}

uint64_t check_hash(uint64_t first, uint64_t second, struct slice bytes)
{
    uint64_t seed = XXH3_64bits((uint64_t[]){first, second}, 2 * sizeof first);
    return bytes.size ? XXH3_64bits_withSeed(bytes.data, bytes.size, seed) : seed;
}

enum bq_status check_tag(struct check *check, tag_number number, struct tag *out)
{
    struct tag_record record = {id_tag};
    check_set_subject(check, "Tag number %u", number);
    if (number != TAG_IDS)
        TRY(tag_record_get(check->view, number, &record));
    if (record.tag.number != number)
        return fail_check(check, "It has values, but no definition.");
    *out = record.tag;
    check_set_subject(check, number == TAG_IDS ? "The ids" : "Tag %.*s", SHOWN(out->path));
    return BQ_OK;
}

enum bq_status check_no_strays(struct check *check, enum table table, enum damage damage)
{
    uint64_t count;
    TRY(kv_count(check->view->txn, table, &count));
    check_set_subject(check, "The table %s", kv_table_name(table));
    if (count != check->visited[table])
        check_note(check, damage, "It has %ju records where the data accounts for %ju.",
                   (uintmax_t)count, (uintmax_t)check->visited[table]);
    return BQ_OK;
}

void check_agreement(struct check *check, enum table table, bool agrees)
{
    if (!agrees)
        check_note(check, DAMAGE_DERIVED, "The index %s does not agree with the data.",
                   kv_table_name(table));
}
