/* file.h: whole reads and writes on descriptors, and scratch files that cannot be left behind. */
#pragma once
#include "base/error.h"

/* A file in `directory` that has no name, so it vanishes when closed or when the process dies. */
enum bq_status file_open_scratch(const char *directory, int *fd, struct error *err);

enum bq_status file_write(int fd, struct slice bytes, struct error *err);

/* Reads exactly `size` bytes; a file that ends sooner is an error. */
enum bq_status file_read_at(int fd, uint64_t offset, void *out, size_t size, struct error *err);

/* Makes the directory's entries durable. */
enum bq_status file_sync_directory(const char *directory, struct error *err);
