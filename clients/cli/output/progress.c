#include "clients/cli/output/progress.h"

#include <unistd.h>

#include "base/deadline.h"
#include "clients/cli/core/terminal.h"

enum { BAR_CELLS = 24, SHUTTLE_CELLS = 4, FRAME_NS = 100000000, SECOND_NS = 1000000000 };

/* It stays off the last column, where some terminals wrap. */
static void replace_line(struct slice text)
{
    size_t width = terminal_width(STDERR_FILENO);
    if (width < 2)
        return;
    struct buffer line = {0};
    buffer_add_char(&line, '\r');
    text_add_repeated(&line, " ", width - 1 - text_add_fitted(&line, text, width - 1));
    buffer_add_char(&line, '\r');
    terminal_say(&line);
}

/* If the total is not known, a marker moves across the bar again and again. */
static void add_bar(struct buffer *out, unsigned frame, uint64_t done, uint64_t total)
{
    double share = done >= total ? 1 : (double)done / (double)total;
    size_t from = total ? 0 : frame % (BAR_CELLS - SHUTTLE_CELLS + 1);
    size_t to = total ? (size_t)(share * BAR_CELLS) : from + SHUTTLE_CELLS;
    buffer_add(out, S(" ["));
    for (size_t cell = 0; cell < BAR_CELLS; cell++)
        buffer_add_char(out, cell >= from && cell < to ? '#' : '.');
    buffer_add(out, S("] "));
    if (total)
        buffer_printf(out, "%3d%% of ", (int)(share * 100));
    text_add_size(out, total ? total : done);
}

void progress_show(struct progress *progress, uint64_t done, uint64_t total)
{
    int64_t now = clock_monotonic_ns();
    if (!progress->frames)
        progress->started_at = now;
    else if (now - progress->drawn_at < FRAME_NS)
        return;
    progress->drawn_at = now;

    struct buffer text = {0};
    bool is_full = total && done >= total && progress->label_when_full;
    int64_t seconds = (now - progress->started_at) / SECOND_NS;
    buffer_add(&text, slice_of(is_full ? progress->label_when_full : progress->label));
    add_bar(&text, progress->frames++, done, total);
    buffer_printf(&text, ", %jd:%02d", (intmax_t)(seconds / 60), (int)(seconds % 60));
    replace_line(buffer_slice(&text));
    buffer_free(&text);
}

void progress_end(struct progress *progress)
{
    if (progress->frames)
        replace_line(S(""));
    progress->frames = 0;
}
