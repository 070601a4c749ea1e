/* problem.h: an error as application/problem+json (RFC 9457). */
#pragma once
#include "base/buffer.h"

#define PROBLEM_CONTENT_TYPE "application/problem+json"

int problem_http_status(enum bq_status status);
const char *problem_code(enum bq_status status);
void problem_write(struct buffer *out, int http_status, const struct error *err);

/* An error that was forgiven, as the next item of an array. */
void problem_add_warning(struct buffer *out, const struct error *err);

/* For when there is no memory to write one in. Its status is 503. */
struct slice problem_no_memory(void);
