#include "server/formats/rdf_feed.h"

#include "base/ascii.h"

/* The byte that is `index` places on. */
static int peek(struct rdf_feed *feed, unsigned index)
{
    while (feed->ahead_count <= index) {
        if (!feed->piece.size && !feed->ended) {
            enum bq_status status = feed->source(feed->context, &feed->piece);
            feed->ended = status != BQ_OK || !feed->piece.size;
            feed->status = status;
        }
        if (feed->ended)
            return FEED_END;
        feed->ahead[feed->ahead_count++] = (unsigned char)*feed->piece.data++;
        feed->piece.size--;
    }
    return feed->ahead[index];
}

static void drop(struct rdf_feed *feed)
{
    memmove(feed->ahead, feed->ahead + 1, sizeof feed->ahead - 1);
    feed->ahead_count--;
}

static int take(struct rdf_feed *feed)
{
    int byte = feed->ahead[0];
    drop(feed);
    if (feed->at_line_start)
        feed->position = (struct position){feed->position.line + 1, 0};
    feed->position.column += (byte & 0xC0) != 0x80;
    feed->at_line_start = byte == '\n';
    feed->inserted = false;
    feed->held += feed->state != IN_COMMENT && feed->state != IN_SPACE;
    return byte;
}

static int insert(struct rdf_feed *feed, int byte)
{
    feed->inserted = true;
    return byte;
}

static int stop(struct rdf_feed *feed, enum bq_status status)
{
    feed->status = status;
    error_at(feed->err, feed->position);
    return FEED_END;
}

static bool is_one_of(int byte, const char *signs)
{
    return byte > 0 && strchr(signs, byte);
}

static int between_tokens(struct rdf_feed *feed, int byte)
{
    feed->state = IN_SPACE;
    if (byte == '"' || byte == '\'') {
        bool is_long = feed->is_terse && peek(feed, 1) == byte && peek(feed, 2) == byte;
        feed->state = is_long ? IN_LONG_STRING : IN_STRING;
        feed->verbatim = is_long ? 2 : 0;
        feed->quote = byte;
    } else if (byte == '<' || byte == '#') {
        feed->state = byte == '<' ? IN_IRI : IN_COMMENT;
    } else if (byte == '@' || ascii_is_digit((char)byte)) { /* A language tag ends as they do. */
        feed->state = IN_NUMBER;
    } else if (byte >= 0x80 || ascii_is_alnum_or((char)byte, "_:")) {
        feed->state = IN_NAME;
        feed->name_size = 1;
        feed->is_label = byte == '_';
    } else if (byte == ')' || byte == ']') {
        feed->depth -= feed->depth > 0;
    } else if ((byte == '(' || byte == '[') && ++feed->depth > feed->max_nesting) {
        take(feed);
        error_set(feed->err, BQ_TOO_LARGE, "Lists and blank nodes nest more than %u deep.",
                  feed->max_nesting);
        error_hint(feed->err, "Give the inner ones labels, or raise the server's max_nesting.");
        return stop(feed, BQ_TOO_LARGE);
    }
    return take(feed);
}

/* Parts a statement's dot from the name or number before it. */
static int end_token(struct rdf_feed *feed)
{
    feed->state = IN_SPACE;
    return insert(feed, ' ');
}

static bool is_in_names(int byte)
{
    return byte >= 0x80 || (byte > 0 && ascii_is_alnum_or((char)byte, "_:-.%\\"));
}

static int in_name(struct rdf_feed *feed, int byte)
{
    if (!is_in_names(byte))
        return between_tokens(feed, byte);
    if (byte == '.' && !is_in_names(peek(feed, 1)))
        return end_token(feed);
    if (byte == 'B' && feed->is_label && feed->name_size == 2 && !feed->inserted)
        return insert(feed, 'B');
    feed->name_size++;
    feed->verbatim = byte == '\\';
    return take(feed);
}

static int in_number(struct rdf_feed *feed, int byte)
{
    if (byte != '.')
        return ascii_is_alnum_or((char)byte, "+-") ? take(feed) : between_tokens(feed, byte);
    bool goes_on = is_one_of(peek(feed, 1), "0123456789") ||
                   (is_one_of(peek(feed, 1), "eE") && is_one_of(peek(feed, 2), "0123456789+-"));
    return goes_on ? take(feed) : end_token(feed);
}

static int in_string(struct rdf_feed *feed, int byte)
{
    if (byte == '\\') {
        feed->verbatim = 1;
    } else if (byte == feed->quote && feed->state == IN_STRING) {
        feed->state = IN_SPACE;
    } else if (byte == feed->quote && !feed->inserted) {
        if (peek(feed, 1) != byte || peek(feed, 2) != byte)
            return insert(feed, '\\');
        feed->state = IN_SPACE;
        feed->verbatim = 2;
    }
    return take(feed);
}

static void start(struct rdf_feed *feed)
{
    feed->position.line = 1;
    if (peek(feed, 0) == 0xEF && peek(feed, 1) == 0xBB && peek(feed, 2) == 0xBF)
        feed->ahead_count = 0;
}

int rdf_feed_next(struct rdf_feed *feed)
{
    if (!feed->position.line)
        start(feed);
    int byte = feed->status == BQ_OK ? peek(feed, 0) : FEED_END;
    if (byte == FEED_END)
        return FEED_END;
    if (feed->held > RDF_STATEMENT_MAX_BYTES)
        return stop(feed, fail(feed->err, BQ_TOO_LARGE, "A statement is longer than %d MiB.",
                               RDF_STATEMENT_MAX_BYTES >> 20));
    if (feed->verbatim) {
        feed->verbatim--;
        return take(feed);
    }
    switch (feed->state) {
    case IN_NAME:
        return in_name(feed, byte);
    case IN_NUMBER:
        return in_number(feed, byte);
    case IN_STRING:
    case IN_LONG_STRING:
        return in_string(feed, byte);
    case IN_IRI:
    case IN_COMMENT:
        if (feed->state == IN_IRI ? byte == '>' : byte == '\n' || byte == '\r')
            feed->state = IN_SPACE;
        return take(feed);
    default:
        return between_tokens(feed, byte);
    }
}
