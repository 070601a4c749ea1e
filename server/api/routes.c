#include "server/api/routes.h"

#include "server/api/handlers.h"

/* clang-format off */
const struct route routes[] = {
    {.method = "GET", .path = "/health", .summary = "Tell whether the server is alive",
     .needs = ACCESS_OPEN, .quick = true, .work = handle_health},
    {.method = "GET", .path = "/ready", .summary = "Tell whether the server can take writes",
     .needs = ACCESS_OPEN, .quick = true, .work = handle_ready},
};
/* clang-format on */

const size_t route_count = COUNT_OF(routes);
