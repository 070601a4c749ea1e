/* cors.h: lets pages from the origins in `cors_origins` call the API from a browser. */
#pragma once
#include "server/api/request.h"

/* A preflight carries no token, and is granted on any path, so that the page can then see a 404. */
bool cors_is_preflight(const struct request *request);
enum bq_status cors_answer_preflight(struct request *request);

/* Adds what every reply needs, errors and preflights included. */
void cors_add_headers(struct request *request);
