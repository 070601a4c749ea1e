/* handlers.h: the functions that the route table names, by the file that holds them. */
#pragma once
#include "server/api/request.h"

/* health.c */
enum bq_status handle_health(struct request *request);
enum bq_status handle_ready(struct request *request);
