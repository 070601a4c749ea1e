/* health.c: the probes that supervisors and load balancers call. */
#include "server/api/exchange.h"
#include "server/api/routes/handlers.h"

enum bq_status handle_health(struct request *request)
{
    buffer_add(&request->reply.body, S("{\"status\":\"ok\"}"));
    return BQ_OK;
}

enum bq_status handle_ready(struct request *request)
{
    if (!store_is_writable(request->store)) {
        error_set(&request->err, BQ_UNAVAILABLE, "The store cannot take writes.");
        return error_hint(&request->err, "Check the disk that holds the data directory.");
    }
    TRY(exchange_check_cluster(request->exchange));
    buffer_add(&request->reply.body, S("{\"status\":\"ready\"}"));
    return BQ_OK;
}
