/* relations_json.h: writes a path selector's result, a piece at a time. */
#pragma once
#include "bfql/dialects/paths/selector.h"

struct relations_writer;

/* It lives as long as the graph's view. */
enum bq_status relations_writer_open(struct graph *graph, struct relations relations,
                                     struct relations_writer **out);

/* A stream's `produce`. */
enum bq_status relations_writer_produce(void *writer, struct buffer *out, bool *finished);
