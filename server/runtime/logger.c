#include "server/runtime/logger.h"

#include <assert.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/datetime.h"
#include "base/deadline.h"
#include "base/number.h"
#include "base/thread.h"
#include "base/unicode.h"

enum {
    MAX_WAITING_BYTES = 2 << 20,
    GATHER_NS = 20000000, /* A busy server wakes the thread this seldom, not for every line. */
    CLOSE_SECONDS = 2,
};

struct logger {
    bool as_json;
    _Atomic uint64_t dropped;

    pthread_mutex_t line_lock; /* Guards these two, from logger_begin to logger_end. */
    struct buffer line;
    uint64_t dropped_and_told;

    pthread_t thread;
    pthread_mutex_t lock; /* Guards all below. Taken after line_lock. */
    pthread_cond_t changed;
    struct buffer waiting;
    bool closing;
};

static _Thread_local bool has_open_line; /* Only for assertions. */

/* Another process may have made the descriptor non-blocking, as Node.js does to its pipes. */
static void write_all(struct slice text)
{
    while (text.size) {
        ssize_t written = write(STDERR_FILENO, text.data, text.size);
        if (written >= 0)
            text = slice_after(text, (size_t)written);
        else if (errno == EAGAIN)
            poll(&(struct pollfd){.fd = STDERR_FILENO, .events = POLLOUT}, 1, -1);
        else if (errno != EINTR)
            return;
    }
}

/* Swaps the empty buffer for the lines that wait. Returns whether more may follow. */
static bool take_lines(struct logger *log, struct buffer *lines)
{
    pthread_mutex_lock(&log->lock);
    while (!log->waiting.size && !log->closing)
        pthread_cond_wait(&log->changed, &log->lock);
    struct buffer full = log->waiting;
    log->waiting = *lines;
    *lines = full;
    bool more = !log->closing;
    pthread_mutex_unlock(&log->lock);
    return more;
}

static void *write_until_closed(void *log)
{
    pthread_setname_np(pthread_self(), "log");
    struct buffer lines = {0};
    for (bool more = true; more;) {
        more = take_lines(log, &lines);
        write_all(buffer_slice(&lines));
        buffer_clear(&lines);
        if (more)
            nanosleep(&(struct timespec){.tv_nsec = GATHER_NS}, NULL);
    }
    buffer_free(&lines);
    return NULL;
}

enum bq_status logger_open(enum log_format format, struct logger **out, struct error *err)
{
    struct logger *log = malloc(sizeof *log);
    if (!log)
        return fail_no_memory(err);
    *log = (struct logger){.as_json = format == LOG_JSON,
                           .line_lock = PTHREAD_MUTEX_INITIALIZER,
                           .lock = PTHREAD_MUTEX_INITIALIZER,
                           .changed = PTHREAD_COND_INITIALIZER};
    int failure = thread_start(&log->thread, write_until_closed, log);
    if (failure) {
        free(log);
        return fail_errno(err, failure, "start a thread");
    }
    *out = log;
    return BQ_OK;
}

/* Hands the line to the thread, if there is room for it. */
static bool post_line(struct logger *log)
{
    assert(has_open_line);
    has_open_line = false;
    struct buffer *line = &log->line;
    buffer_add(line, log->as_json ? S("}\n") : S("\n"));

    pthread_mutex_lock(&log->lock);
    bool is_first = !log->waiting.size;
    bool fits = !line->failed && log->waiting.size < MAX_WAITING_BYTES &&
                buffer_reserve(&log->waiting, line->size);
    if (fits)
        buffer_add(&log->waiting, buffer_slice(line));
    log->waiting.failed = false;
    pthread_mutex_unlock(&log->lock);
    if (is_first)
        pthread_cond_signal(&log->changed);
    return fits;
}

static void begin_line(struct logger *log, struct slice event)
{
    has_open_line = true;
    struct buffer *line = &log->line;
    buffer_clear(line);
    buffer_add(line, log->as_json ? S("{\"time\":\"") : S("time="));
    datetime_print(line, clock_wall_us());
    if (log->as_json)
        buffer_add_char(line, '"');
    logger_text(log, S("event"), event);
}

static void tell_of_dropped_lines(struct logger *log)
{
    if (log->dropped == log->dropped_and_told)
        return;
    begin_line(log, S("dropped"));
    logger_count(log, S("lines"), log->dropped - log->dropped_and_told);
    if (post_line(log))
        log->dropped_and_told = log->dropped;
}

void logger_close(struct logger *log)
{
    if (!log)
        return;
    tell_of_dropped_lines(log);
    pthread_mutex_lock(&log->lock);
    log->closing = true;
    pthread_mutex_unlock(&log->lock);
    pthread_cond_signal(&log->changed);

    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += CLOSE_SECONDS;
    if (pthread_timedjoin_np(log->thread, NULL, &until) != 0) {
        pthread_detach(log->thread); /* It is stuck, and keeps its memory until the process ends. */
        return;
    }
    buffer_free(&log->waiting);
    buffer_free(&log->line);
    free(log);
}

void logger_begin(struct logger *log, struct slice event)
{
    assert(!has_open_line);
    pthread_mutex_lock(&log->line_lock);
    begin_line(log, event);
}

static void add_name(struct logger *log, struct slice name)
{
    assert(has_open_line);
    buffer_add(&log->line, log->as_json ? S(",\"") : S(" "));
    buffer_add(&log->line, name);
    buffer_add(&log->line, log->as_json ? S("\":") : S("="));
}

static bool is_bare_word(struct slice text)
{
    for (size_t i = 0; i < text.size; i++) {
        unsigned char c = (unsigned char)text.data[i];
        if (c <= ' ' || c > '~' || c == '"' || c == '\\' || c == '=')
            return false;
    }
    return true;
}

/* What could end a line, drive a terminal or turn the text around, and what was not UTF-8. */
static bool is_unsafe(int32_t point)
{
    return unicode_is_control(point) || (point >= 0x2028 && point <= 0x202E) ||
           (point >= 0x2066 && point <= 0x2069) || point == 0xFFFD;
}

static void add_escaped(struct buffer *out, struct slice text)
{
    for (size_t at = 0; at < text.size;) {
        size_t start = at;
        int32_t point = utf8_next(text, &at);
        if (point == '"' || point == '\\')
            buffer_add_char(out, '\\');
        if (point == '\n')
            buffer_add(out, S("\\n"));
        else if (is_unsafe(point))
            buffer_printf(out, "\\u%04x", (unsigned)point);
        else
            buffer_append(out, text.data + start, at - start);
    }
}

void logger_text(struct logger *log, struct slice name, struct slice text)
{
    if (!text.size)
        return;
    add_name(log, name);
    bool is_bare = is_bare_word(text);
    struct slice quote = is_bare && !log->as_json ? S("") : S("\"");
    buffer_add(&log->line, quote);
    if (is_bare)
        buffer_add(&log->line, text);
    else
        add_escaped(&log->line, text);
    buffer_add(&log->line, quote);
}

void logger_count(struct logger *log, struct slice name, uint64_t count)
{
    add_name(log, name);
    integer_print(&log->line, (int64_t)count);
}

void logger_milliseconds(struct logger *log, struct slice name, int64_t nanoseconds)
{
    char fraction[] = ".000";
    uint64_t microseconds = (uint64_t)nanoseconds / 1000;
    digits_write(fraction + 1, 3, microseconds % 1000);
    logger_count(log, name, microseconds / 1000);
    buffer_add(&log->line, slice_of(fraction));
}

void logger_end(struct logger *log)
{
    if (post_line(log))
        tell_of_dropped_lines(log);
    else
        log->dropped++;
    pthread_mutex_unlock(&log->line_lock);
}

uint64_t logger_dropped(const struct logger *log)
{
    return log->dropped;
}
