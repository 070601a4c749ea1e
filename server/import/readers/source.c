#include "server/import/readers/source.h"

#include <assert.h>
#include <stdio.h>

#include "base/ascii.h"
#include "base/choices.h"
#include "base/file.h"
#include "base/unicode.h"
#include "server/import/readers/signature.h"

enum { PIECE_BYTES = 128 << 10, GROWTH_IN_DECODING = 4 };

static const char no_text[SOURCE_PADDING];

/* Appends the piece of the body that starts at `offset`. */
static enum bq_status add_piece(struct source *source, uint64_t offset, struct buffer *out)
{
    uint64_t left = source->body.size - offset;
    size_t size = left < PIECE_BYTES ? (size_t)left : PIECE_BYTES;
    TRY(deadline_check(source->deadline, source->err));
    char *room = buffer_extend(out, size);
    if (!room)
        return fail_no_memory(source->err);
    if (source->body.fd >= 0)
        return file_read_at(source->body.fd, offset, room, size, source->err);
    if (size)
        memcpy(room, source->body.bytes.data + offset, size);
    return BQ_OK;
}

static enum bq_status use_encoding(struct source *source, struct slice name)
{
    bool is_plain = name.size < sizeof source->encoding;
    for (size_t i = 0; is_plain && i < name.size; i++) {
        is_plain = ascii_is_alnum_or(name.data[i], "-_"); /* iconv takes options after a slash. */
        source->encoding[i] = ascii_lower(name.data[i]);
    }
    struct slice lower = {source->encoding, is_plain ? name.size : 0};
    source->encoding[lower.size] = '\0';
    if (!name.size || choices_include(S("utf-8,utf8,utf-8-sig,us-ascii,ascii"), lower))
        return BQ_OK;
    /* Files that claim to be Latin-1 have the quotes and dashes of Windows all the same. */
    if (choices_include(S("iso-8859-1,latin1,latin-1"), lower))
        snprintf(source->encoding, sizeof source->encoding, "windows-1252");
    if (is_plain) {
        source->decoder = iconv_open("UTF-8", source->encoding);
        source->decodes = (intptr_t)source->decoder != -1;
    }
    if (source->decodes)
        return BQ_OK;
    error_set(source->err, BQ_INVALID_REQUEST, "There is no encoding \"%.*s\".", SHOWN(name));
    return error_hint(source->err, "Use a name that iconv knows, such as windows-1252 or gbk.");
}

void source_rewind(struct source *source)
{
    source->at = source->end = source->line_start = no_text;
    source->status = BQ_OK;
    source->offset = source->first;
    source->line = 1;
    source->characters_before = 0;
    if (source->decodes)
        iconv(source->decoder, NULL, NULL, NULL, NULL);
}

void source_open_part(struct source *source, struct body body, uint64_t first)
{
    assert(first <= body.size);
    source->body = body;
    source->first = first;
    source_rewind(source);
}

enum bq_status source_open(struct source *source, struct body body, struct slice encoding)
{
    source_open_part(source, body, 0);
    TRY(add_piece(source, 0, &source->undecoded));
    struct slice start = buffer_slice(&source->undecoded);
    TRY(signature_check_text(start, source->err));
    size_t mark_size;
    const char *marked = signature_encoding(start, &mark_size);
    if (marked && (mark_size || !encoding.size))
        encoding = slice_of(marked);
    source_open_part(source, body, mark_size);
    return use_encoding(source, encoding);
}

void source_close(struct source *source)
{
    if (source->decodes)
        iconv_close(source->decoder);
    buffer_free(&source->window);
    buffer_free(&source->undecoded);
}

struct position source_position(const struct source *source)
{
    uint64_t characters = source->characters_before;
    for (const char *byte = source->line_start; byte < source->at; byte++)
        characters += (*byte & 0xC0) != 0x80;
    return (struct position){source->line, characters + 1};
}

void source_take_line_end(struct source *source)
{
    bool is_return = *source->at++ == '\r';
    source->line++;
    source->line_start = source->at;
    source->characters_before = 0;
    if (is_return && source_has(source, 1) && *source->at == '\n')
        source->line_start = ++source->at;
}

static enum bq_status refuse_bytes(struct source *source)
{
    struct error *err = source->err;
    struct position position = {source->line};
    for (size_t i = 0; i < source->window.size; i++)
        position.line += source->window.data[i] == '\n';
    error_set(err, BQ_INVALID_VALUE, "Line %ju is not valid %s.", (uintmax_t)position.line,
              source->decodes ? source->encoding : "UTF-8");
    error_hint(err, "Save the file as UTF-8, or name its encoding, as in encoding=windows-1252.");
    return error_at(err, position);
}

/* These two take as much of the next piece as is valid, which may be nothing. */

static enum bq_status take_utf8(struct source *source)
{
    struct buffer *window = &source->window;
    size_t kept = window->size;
    TRY(add_piece(source, source->offset, window));
    size_t valid = utf8_valid_size(slice_after(buffer_slice(window), kept));
    window->size = kept + valid;
    source->offset += valid;
    return BQ_OK;
}

static enum bq_status take_decoded(struct source *source)
{
    struct buffer *piece = &source->undecoded;
    piece->size = 0;
    TRY(add_piece(source, source->offset, piece));
    size_t left = piece->size, room_left = GROWTH_IN_DECODING * (left + 1);
    char *from = piece->data, *room = buffer_reserve(&source->window, room_left), *to = room;
    if (!room)
        return fail_no_memory(source->err);
    iconv(source->decoder, &from, &left, &to, &room_left);
    uint64_t reached = source->offset + (piece->size - left);
    if (reached == source->body.size) /* Some encodings hold a letter back, for its accent. */
        iconv(source->decoder, NULL, NULL, &to, &room_left);
    if (utf8_is_valid((struct slice){room, (size_t)(to - room)})) {
        source->window.size += (size_t)(to - room);
        source->offset = reached;
    }
    return BQ_OK;
}

/* Checks the whole file for Windows-1252, and switches to it. If the check passes, all that was
 * read so far is ASCII, so none of it has to be read again. */
static enum bq_status guess_encoding(struct source *source)
{
    struct western_check check = {0};
    struct buffer *piece = &source->undecoded;
    source->may_guess = false;
    for (uint64_t offset = 0; offset < source->body.size && !check.refuted; offset += piece->size) {
        piece->size = 0;
        TRY(add_piece(source, offset, piece));
        western_check_feed(&check, buffer_slice(piece));
    }
    western_check_feed(&check, S("\n"));
    source->guessed = !check.refuted;
    return source->guessed ? use_encoding(source, S("windows-1252")) : refuse_bytes(source);
}

static enum bq_status take_text(struct source *source)
{
    size_t kept = source->window.size;
    while (source->window.size == kept && source->offset < source->body.size) {
        uint64_t offset = source->offset;
        TRY(source->decodes ? take_decoded(source) : take_utf8(source));
        if (source->offset == offset)
            TRY(source->may_guess && !source->encoding[0] ? guess_encoding(source)
                                                          : refuse_bytes(source));
    }
    return BQ_OK;
}

bool source_refill(struct source *source)
{
    assert(source->at <= source->end);
    if (source->status != BQ_OK || source->offset == source->body.size)
        return false;
    struct buffer *window = &source->window;
    struct slice kept = source_text(source);
    source->characters_before = source_position(source).column - 1;
    if (kept.size)
        memmove(window->data, kept.data, kept.size);
    window->size = kept.size;

    source->status = take_text(source);
    if (source->status != BQ_OK)
        window->size = kept.size;
    char *padding = buffer_reserve(window, SOURCE_PADDING);
    if (padding)
        memset(padding, 0, SOURCE_PADDING);
    else
        source->status = fail_no_memory(source->err);
    source->at = source->line_start = padding ? window->data : no_text;
    source->end = padding ? padding : no_text;
    return source_text(source).size > kept.size;
}
