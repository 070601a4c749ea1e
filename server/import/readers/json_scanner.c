#include "server/import/readers/json_scanner.h"

#include <stdio.h>
#include <utf8proc.h>

#include "base/ascii.h"
#include "base/bytes.h"

enum { LONGEST_ESCAPE = 12, LONGEST_WORD = 4096 };

/* Copies the texts of the current record out of the window, which is about to move. A record that
 * lies within one window is never copied. */
static bool keep_texts(struct json_reader *reader)
{
    struct source *source = reader->source;
    uintptr_t window = (uintptr_t)source->window.data;
    size_t count = BUFFER_COUNT(&reader->items, struct item);
    for (size_t i = reader->items_kept; i < count; i++) {
        struct slice *texts[] = {&json_item(reader, i)->key, &json_item(reader, i)->text};
        for (size_t j = 0; j < COUNT_OF(texts); j++) {
            bool in_window = (uintptr_t)texts[j]->data - window < source->window.capacity;
            if (in_window && !arena_keep(&reader->texts, texts[j])) {
                source->status = fail_no_memory(source->err);
                return false;
            }
        }
    }
    reader->items_kept = count ? count - 1 : 0; /* The newest may still get a text. */
    return true;
}

static bool has_bytes(struct json_reader *reader, size_t size)
{
    return source_text(reader->source).size >= size ||
           (keep_texts(reader) && source_has(reader->source, size));
}

int json_skip_space(struct json_reader *reader)
{
    struct source *source = reader->source;
    /* With two bytes at hand, source_take_line_end does not refill, which would move the window
     * before the texts have been kept. */
    while (has_bytes(reader, 2) || source->at < source->end) {
        char next = *source->at;
        if (next == ' ' || next == '\t')
            source->at++;
        else if (next == '\n' || next == '\r')
            source_take_line_end(source);
        else
            return (unsigned char)next;
    }
    return JSON_END;
}

bool json_take_mark(struct json_reader *reader)
{
    const struct slice mark = S("\uFEFF");
    bool found =
        json_peek(reader) == (unsigned char)*mark.data &&
        slice_starts_with(source_text(reader->source), mark); /* A window holds whole characters. */
    reader->source->at += found ? mark.size : 0;
    return found;
}

static enum bq_status refuse_here(struct json_reader *reader, const char *fault, const char *hint)
{
    struct source *source = reader->source;
    struct position position = source_position(source);
    TRY(source->status);
    error_set(source->err, BQ_SYNTAX_ERROR, "The JSON is not valid: %s.", fault);
    error_hint(source->err, "%s", hint);
    error_at(source->err, position);
    return BQ_SYNTAX_ERROR;
}

static const char *hint_for(struct slice found)
{
    if (slice_starts_with(found, S("/")) || slice_starts_with(found, S("#")))
        return "JSON has no comments: remove it.";
    if (slice_starts_with(found, S("]")) || slice_starts_with(found, S("}")))
        return "Check the brackets, and remove any comma that comes just before one.";
    if (slice_starts_with(found, S("NaN")) || slice_starts_with(found, S("Inf")) ||
        slice_starts_with(found, S("-Inf")))
        return "JSON has no NaN or Infinity: write null for a missing value.";
    return "Check the brackets and commas, and put strings in double quotes.";
}

enum bq_status json_refuse(struct json_reader *reader, const char *expected)
{
    enum { SHOWN_BYTES = 24 };
    struct source *source = reader->source;
    bool ended = json_peek(reader) == JSON_END;
    /* The fault of a line that was cut short only shows at the start of the next. */
    bool was_cut = ended || (*source->at == '{' && source_position(source).column == 1);
    if (was_cut && reader->items.size && source->status == BQ_OK) {
        uint64_t line = json_item(reader, 0)->line;
        error_set(source->err, BQ_SYNTAX_ERROR, "The JSON that starts here is not closed.");
        error_hint(source->err, "Check its brackets, and that the file is whole.");
        error_at(source->err, (struct position){line});
        return BQ_SYNTAX_ERROR;
    }
    has_bytes(reader, SHOWN_BYTES);
    struct slice found = slice_head(source_text(source), SHOWN_BYTES);
    found = slice_head(found, strcspn(source->at, "\r\n"));
    while (found.size && (found.data[found.size] & 0xC0) == 0x80)
        found.size--;
    char fault[128];
    snprintf(fault, sizeof fault, "expected %s, but found %s%.*s", expected,
             ended ? "the end of the file" : "", SLICE_ARGS(found));
    return refuse_here(reader, fault, ended ? "Check that the file is whole." : hint_for(found));
}

enum bq_status json_check_size(struct json_reader *reader)
{
    struct error *err = reader->source->err;
    TRY(buffer_check(&reader->token, err));
    if (reader->items.size + reader->texts.size + reader->token.size <= reader->max_bytes)
        return BQ_OK;
    error_set(err, BQ_TOO_LARGE, "The record is too large to be read in %ju bytes.",
              (uintmax_t)reader->max_bytes);
    error_hint(err, "Split it into records of the same id, or raise the server's max_json_memory.");
    return error_at(err, (struct position){json_item(reader, 0)->line});
}

/* The first quote, backslash or control character, which at the latest is the window's padding. */
static inline const char *plain_end(const char *at)
{
    for (;; at += 8) {
        uint64_t word = load_u64(at);
        uint64_t stops =
            any_byte_below(word, ' ') | any_byte_equal(word, '"') | any_byte_equal(word, '\\');
        if (stops)
            return at + __builtin_ctzll(stops) / 8;
    }
}

/* The code unit of a \uXXXX, or -1. It stops at the window's padding. */
static int32_t escaped_unit(const char *at)
{
    if (at[0] != '\\' || at[1] != 'u')
        return -1;
    int32_t unit = 0;
    for (int i = 2; i < 6; i++) {
        char digit = ascii_lower(at[i]);
        if (!ascii_is_digit(digit) && (digit < 'a' || digit > 'f'))
            return -1;
        unit = unit * 16 + (ascii_is_digit(digit) ? digit - '0' : digit - 'a' + 10);
    }
    return unit;
}

static enum bq_status take_escape(struct json_reader *reader)
{
    static const char meanings[256] = {['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
                                       ['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t'};
    struct source *source = reader->source;
    has_bytes(reader, LONGEST_ESCAPE);
    TRY(source->status);
    char meaning = meanings[(unsigned char)source->at[1]];
    int32_t point = meaning ? meaning : escaped_unit(source->at);
    size_t size = meaning ? 2 : 6;
    if (point < 0)
        return refuse_here(reader, "a string has an unknown escape",
                           "Write a backslash in a string as \\\\.");
    if (point >= 0xD800 && point <= 0xDFFF) {
        int32_t low = escaped_unit(source->at + size);
        if (point >= 0xDC00 || low < 0xDC00 || low > 0xDFFF)
            return refuse_here(reader, "a string has half of a surrogate pair",
                               "The text was cut inside a character: remove that escape.");
        point = 0x10000 + ((point - 0xD800) << 10) + (low - 0xDC00);
        size = LONGEST_ESCAPE;
    }
    utf8proc_uint8_t bytes[4];
    buffer_append(&reader->token, bytes, (size_t)utf8proc_encode_char(point, bytes));
    source->at += size;
    return BQ_OK;
}

/* Adds to the token up to the end of the string or of the window, or past the next escape. */
static enum bq_status take_stretch(struct json_reader *reader, bool *closed)
{
    struct source *source = reader->source;
    const char *stop = plain_end(source->at);
    buffer_append(&reader->token, source->at, (size_t)(stop - source->at));
    source->at = stop;
    *closed = *stop == '"';
    source->at += *closed;
    if (*closed || (stop == source->end && has_bytes(reader, 1)))
        return BQ_OK;
    if (*source->at == '\\')
        return take_escape(reader);
    if (source->at == source->end || *source->at == '\n' || *source->at == '\r')
        return refuse_here(reader, "a string is not closed",
                           "End it with a quote, and write a line break in it as \\n.");
    return refuse_here(reader, "a string has a control character",
                       "Write it as an escape, such as \\t for a tab.");
}

/* With a `field`, a long string goes to the sink, and comes out with no data. */
static enum bq_status gather_string(struct json_reader *reader, const struct slice *field,
                                    struct slice *out)
{
    struct buffer *token = &reader->token;
    bool diverted = false;
    token->size = 0;
    for (bool closed = false; !closed;) {
        TRY(take_stretch(reader, &closed));
        TRY(json_check_size(reader));
        if (field && (token->size >= DIVERTED_MIN_BYTES || (diverted && closed))) {
            TRY(reader->sink(reader->context, *field, buffer_slice(token), closed));
            diverted = true;
            token->size = 0;
        }
    }
    *out = diverted ? (struct slice){0} : buffer_slice(token);
    token->size = 0;
    return diverted || arena_keep(&reader->texts, out) ? BQ_OK
                                                       : fail_no_memory(reader->source->err);
}

static inline enum bq_status scan_string(struct json_reader *reader, const struct slice *field,
                                         struct slice *out)
{
    struct source *source = reader->source;
    const char *start = ++source->at, *stop = plain_end(start);
    if (*stop != '"')
        return gather_string(reader, field, out);
    *out = (struct slice){start, (size_t)(stop - start)};
    source->at = stop + 1;
    return BQ_OK;
}

enum bq_status json_scan_key(struct json_reader *reader, struct item *item)
{
    if (json_peek(reader) != '"')
        return json_refuse(reader, "a key in double quotes");
    TRY(scan_string(reader, NULL, &item->key));
    if (json_peek(reader) != ':')
        return json_refuse(reader, "a colon");
    reader->source->at++;
    return BQ_OK;
}

static bool is_number(struct slice text)
{
    take_char(&text, '-');
    struct slice whole = take_digits(&text);
    if (!whole.size || (whole.size > 1 && whole.data[0] == '0'))
        return false;
    if (take_char(&text, '.') && !take_digits(&text).size)
        return false;
    if (!take_char(&text, 'e'))
        return !text.size;
    take_sign(&text);
    return take_digits(&text).size && !text.size;
}

/* The letters, digits and signs that come next, all in the window. */
static struct slice peek_word(struct json_reader *reader)
{
    struct source *source = reader->source;
    size_t size = 0;
    while (size < LONGEST_WORD && has_bytes(reader, size + 1)) {
        char next = source->at[size];
        if (!ascii_is_digit(next) && !ascii_is_letter(next) && next != '.' && next != '-' &&
            next != '+')
            break;
        size++;
    }
    return (struct slice){source->at, size};
}

enum bq_status json_scan_scalar(struct json_reader *reader, struct item *item,
                                const struct slice *field)
{
    if (*reader->source->at == '"') {
        bool may_divert = field && reader->sink && slice_equal(item->key, S("base64"));
        TRY(scan_string(reader, may_divert ? field : NULL, &item->text));
        item->kind = item->text.data ? ITEM_STRING : ITEM_DIVERTED;
        return BQ_OK;
    }
    item->text = peek_word(reader);
    if (item->text.size < LONGEST_WORD && is_number(item->text))
        item->kind = ITEM_NUMBER;
    else if (slice_equal(item->text, S("true")) || slice_equal(item->text, S("false")))
        item->kind = ITEM_BOOLEAN;
    else if (!slice_equal(item->text, S("null")))
        return json_refuse(reader, "a value");
    reader->source->at += item->text.size;
    return BQ_OK;
}
