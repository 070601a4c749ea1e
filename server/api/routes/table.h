/* table.h: every route that the server answers. */
#pragma once
#include "server/api/routes.h"

extern const struct route_table all_routes;
