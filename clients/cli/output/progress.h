/* progress.h: a bar on the standard error, if that is a terminal, while bytes are moved. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

/* Initialise the labels, and leave the other fields zero. */
struct progress {
    const char *label;
    const char *label_when_full; /* What the server does once it has every byte, or NULL. */
    int64_t started_at, drawn_at;
    unsigned frames;
};

/* A total of 0 is one that is not known. */
void progress_show(struct progress *progress, uint64_t done, uint64_t total);

/* Wipes the bar off. */
void progress_end(struct progress *progress);
