/* address.c: turns HOST:PORT into a listening socket. */
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>

#include "base/number.h"
#include "server/http/internal.h"

enum { BACKLOG = 4096, MAX_UNSENT_BYTES = 256 << 10 };

/* `*port` is the end of the address. An empty host stands for every IPv4 interface. */
static enum bq_status split(const char *address, char host[NI_MAXHOST], const char **port,
                            struct error *err)
{
    const char *colon = strrchr(address, ':');
    struct slice name = {address, colon ? (size_t)(colon - address) : 0};
    bool bracketed = name.size > 2 && name.data[0] == '[' && name.data[name.size - 1] == ']';
    int64_t number;
    if (!colon || !integer_parse(slice_of(colon + 1), &number) || number < 0 ||
        number > UINT16_MAX || name.size >= NI_MAXHOST ||
        (!bracketed && memchr(name.data, ':', name.size))) {
        error_set(err, BQ_INVALID_REQUEST, "Cannot listen on \"%.*s\": that is not HOST:PORT.",
                  SHOWN(slice_of(address)));
        return error_hint(err, "Write it like 127.0.0.1:8420 or [::1]:8420.");
    }
    if (bracketed)
        name = (struct slice){name.data + 1, name.size - 2};
    snprintf(host, NI_MAXHOST, "%.*s", SLICE_ARGS(name.size ? name : S("0.0.0.0")));
    *port = colon + 1;
    return BQ_OK;
}

/* IPv4 where a name has both, since every client tries that. */
static const struct sockaddr *preferred(const struct addrinfo *found)
{
    const struct addrinfo *each = found;
    while (each->ai_family != AF_INET && each->ai_next)
        each = each->ai_next;
    return each->ai_family == AF_INET ? each->ai_addr : found->ai_addr;
}

/* Spells out the end of the socket that `ask` gives. Returns a libuv error. */
static int describe(uv_tcp_t *socket, int (*ask)(const uv_tcp_t *, struct sockaddr *, int *),
                    char out[ADDRESS_TEXT_SIZE])
{
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } bound;
    int size = sizeof bound;
    char host[INET6_ADDRSTRLEN];
    int failure = ask(socket, &bound.any, &size);
    if (failure)
        return failure;
    if (bound.any.sa_family == AF_INET6) {
        failure = uv_ip6_name(&bound.v6, host, sizeof host);
        snprintf(out, ADDRESS_TEXT_SIZE, "[%s]:%u", host, ntohs(bound.v6.sin6_port));
    } else {
        failure = uv_ip4_name(&bound.v4, host, sizeof host);
        snprintf(out, ADDRESS_TEXT_SIZE, "%s:%u", host, ntohs(bound.v4.sin_port));
    }
    return failure;
}

void address_of_client(uv_tcp_t *socket, char out[ADDRESS_TEXT_SIZE])
{
    if (describe(socket, uv_tcp_getpeername, out) != 0)
        *out = '\0';
}

bool http_is_loopback(const char *address)
{
    struct slice text = slice_of(address);
    return slice_starts_with(text, S("127.")) || slice_starts_with(text, S("[::1]")) ||
           slice_starts_with(text, S("[::ffff:127."));
}

/* Left alone, the kernel takes megabytes of a reply that its client is not reading, and a stream is
 * made that far ahead. Accepted sockets inherit this. */
static void limit_unsent_bytes(uv_tcp_t *listener)
{
    uv_os_fd_t fd;
    if (uv_fileno((uv_handle_t *)listener, &fd) == 0)
        setsockopt(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){MAX_UNSENT_BYTES}, sizeof(int));
}

enum bq_status address_listen(uv_tcp_t *listener, const char *address, uv_connection_cb on_client,
                              char bound[ADDRESS_TEXT_SIZE], struct error *err)
{
    char host[NI_MAXHOST];
    const char *port = NULL;
    TRY(split(address, host, &port, err));

    struct addrinfo wanted = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    struct addrinfo *found;
    int failure = getaddrinfo(host, port, &wanted, &found);
    if (failure)
        return fail(err, BQ_UNAVAILABLE, "Cannot listen on %s: %s.", address,
                    gai_strerror(failure));
    failure = uv_tcp_bind(listener, preferred(found), 0);
    freeaddrinfo(found);
    limit_unsent_bytes(listener);

    if (!failure)
        failure = uv_listen((uv_stream_t *)listener, BACKLOG, on_client);
    if (!failure)
        failure = describe(listener, uv_tcp_getsockname, bound);
    if (!failure)
        return BQ_OK;
    error_set(err, BQ_UNAVAILABLE, "Cannot listen on %s: %s.", address, uv_strerror(failure));
    return error_hint(err, "Choose another address with --listen.");
}
