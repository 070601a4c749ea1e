#include "server/import/readers/signature.h"

#include "base/ascii.h"
#include "base/unicode.h"

enum bq_status signature_check_text(struct slice start, struct error *err)
{
    static const char save[] = "Save the sheet as CSV, and import that.";
    static const char unpack[] = "Unpack it, and import what it holds.";
    const struct {
        struct slice magic;
        const char *what, *hint;
    } kinds[] = {
        {S("PK\3\4"), "an Excel workbook, or another zip archive", save},
        {S("\xD0\xCF\x11\xE0"), "an Excel workbook", save},
        {S("\x1F\x8B"), "compressed with gzip", unpack},
        {S("\x28\xB5\x2F\xFD"), "compressed with zstd", unpack},
        {S("PAR1\x15"), "a Parquet file", "Convert it to CSV or NDJSON."},
        {S("```"), "inside a Markdown code fence", "Remove the lines that start with ```."},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (slice_starts_with(start, kinds[i].magic)) {
            error_set(err, BQ_SYNTAX_ERROR, "The file is %s.", kinds[i].what);
            error_hint(err, "%s", kinds[i].hint);
            return error_at(err, (struct position){1});
        }
    }
    return BQ_OK;
}

const char *signature_encoding(struct slice start, size_t *mark_size)
{
    const struct {
        struct slice mark;
        const char *encoding;
    } marks[] = {
        {S("\xEF\xBB\xBF"), "utf-8"},    {S("\xFF\xFE\0\0"), "utf-32le"},
        {S("\0\0\xFE\xFF"), "utf-32be"}, {S("\xFF\xFE"), "utf-16le"},
        {S("\xFE\xFF"), "utf-16be"},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        *mark_size = marks[i].mark.size;
        if (slice_starts_with(start, marks[i].mark))
            return marks[i].encoding;
    }
    *mark_size = 0;
    if (start.size < 2 || !start.data[0] == !start.data[1])
        return NULL;
    return start.data[0] ? "utf-16le" : "utf-16be";
}

/* Not × or ÷, and not ÿ, which is more often a stray byte. */
static bool is_letter(char byte)
{
    if ((unsigned char)byte < 0xC0)
        return strchr("\x8A\x8C\x9A\x9C\x9E", byte); /* Š Œ š œ ž */
    return !strchr("\xD7\xF7\xFF", byte);
}

/* Other code pages have letters where these signs are, so one inside a word gives them away. */
static bool is_sign(char byte, bool inside_word)
{
    static const char joining[] = "\x85\x92\x96\x97\xA0\xAD\xB0\xB4\xB7"; /* … ’ – — ° ´ · */
    static const char apart[] = "\x80\x84\x89\x91\x93\x94\x95\x99\xA1\xA2\xA3\xA5\xA7\xA9\xAA\xAB"
                                "\xAE\xB1\xB2\xB3\xB5\xBA\xBB\xBC\xBD\xBE\xBF\xD7\xF7";
    return strchr(joining, byte) || (!inside_word && strchr(apart, byte));
}

static bool run_is_western(const struct western_check *check, char after)
{
    struct slice run = {check->run, check->run_size};
    bool follows_letter = ascii_is_letter(check->before), precedes_letter = ascii_is_letter(after);
    size_t letters = 0;
    for (size_t i = 0; i < run.size; i++) {
        if (utf8_valid_size(slice_after(run, i)))
            return false; /* The file is partly UTF-8. */
        if (is_letter(run.data[i]))
            letters++;
        else if (!is_sign(run.data[i], follows_letter && precedes_letter))
            return false;
    }
    return letters < 2 || follows_letter || precedes_letter;
}

void western_check_feed(struct western_check *check, struct slice bytes)
{
    for (size_t i = 0; i < bytes.size && !check->refuted; i++) {
        char byte = bytes.data[i];
        if (!(byte & 0x80)) {
            check->refuted = !byte || (check->run_size && !run_is_western(check, byte));
            check->before = byte;
            check->run_size = 0;
        } else if (check->run_size < sizeof check->run) {
            check->run[check->run_size++] = byte;
        } else {
            check->refuted = true;
        }
    }
}
