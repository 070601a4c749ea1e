#include "tests/fuzz/service.h"

#include <arpa/inet.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "server/api/api.h"
#include "server/api/routes/table.h"
#include "server/runtime/first_start.h"

enum { INPUTS_FOR_A_STORE = 2000 };

/* The objects 1, 2 and 3. */
static const char *const objects[] = {
    "{\"t/s\":\"Moby Dick, Straße 白鲸\",\"t/i\":-5,\"t/f\":1.5,\"t/b\":true,"
    "\"t/when\":\"2020-09-24T15:30:30Z\",\"t/long\":\"12d\",\"t/url\":\"https://example.org/\","
    "\"u/i\":[0.1,1e308],\"u/s\":7,\"u/link\":\"3\","
    "\"t/link\":[\"2\",\"nobody\"],\"t/file\":{\"mime\":\"image/png\",\"base64\":\"aGk=\"}}",

    ("{\"t/s\":\"\",\"t/i\":9223372036854775807,\"t/f\":-0.0,\"t/link\":[\"1\",\"3\"],"
     "\"t/term\":[{\"type\":\"literal\",\"value\":\"chat\",\"xml:lang\":\"fr\"}]}"),

    ("{\"t/s\":\"whales\",\"t/words\":[\"a\",\"b\"],"
     "\"t/term\":[{\"type\":\"uri\",\"value\":\"urn:buffquill:object:1\"}]}"),
};

/* Those in u/ share names with others, so that a wildcard meets several types. */
static const char *const tags[][2] = {
    {"t/s", "\"string\""},
    {"t/i", "\"integer\""},
    {"t/f", "\"float\""},
    {"t/b", "\"boolean\""},
    {"t/when", "\"datetime\""},
    {"t/long", "\"duration\""},
    {"t/url", "\"pointer\""},
    {"t/file", "\"binary\""},
    {"t/link", "\"link\",\"many\":true"},
    {"t/term", "\"term\",\"many\":true"},
    {"t/words", "\"string\",\"many\":true"},
    {"u/i", "\"float\",\"many\":true"},
    {"u/s", "\"integer\""},
    {"u/link", "\"link\""},
};

static struct {
    char directory[64];
    struct arena arena;
    struct settings settings;
    struct loops loops;
    struct api api;
    struct http_server *http;
    unsigned inputs_left;
} service;

static struct error err;

static void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "%s failed. %s\n", what, err.detail);
    abort();
}

static int connect_and_send(struct slice bytes)
{
    const char *port = strrchr(http_address(service.http), ':') + 1;
    struct sockaddr_in address = {
        AF_INET, htons((uint16_t)strtoul(port, NULL, 10)), {htonl(INADDR_LOOPBACK)}};
    sigset_t alarms, before; /* libFuzzer's would interrupt these calls. */
    sigemptyset(&alarms);
    sigaddset(&alarms, SIGALRM);
    pthread_sigmask(SIG_BLOCK, &alarms, &before);
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    require(fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof address) == 0, "connect");
    require(send(fd, bytes.data, bytes.size, 0) == (ssize_t)bytes.size, "send");
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return fd;
}

/* Turns the server's loop while it sends and reads. Gives the start of the reply. */
static const char *exchange(struct slice bytes, bool hang_up)
{
    static char start[1024];
    int fd = connect_and_send(bytes);
    if (hang_up)
        shutdown(fd, SHUT_WR);
    size_t kept = 0;
    start[0] = '\0';
    for (ssize_t got = -1; got != 0;) {
        struct pollfd waits[] = {{fd, POLLIN}, {uv_backend_fd(&loop_here()->uv), POLLIN}};
        uv_run(&loop_here()->uv, UV_RUN_NOWAIT);
        poll(waits, COUNT_OF(waits), uv_backend_timeout(&loop_here()->uv) ? 10 : 0);
        char room[1 << 16];
        got = waits[0].revents ? recv(fd, room, sizeof room, 0) : -1;
        if (got < 0 && waits[0].revents)
            break;
        struct slice part =
            slice_head((struct slice){room, got < 0 ? 0 : (size_t)got}, sizeof start - 1 - kept);
        memcpy(start + kept, part.data, part.size);
        kept += part.size;
        start[kept] = '\0';
        if (strstr(start, "text/event-stream")) /* It would never end. */
            break;
    }
    close(fd);
    require(strncmp(start, "HTTP/1.1 500", 12) != 0, start);
    return start;
}

static int request(const char *method, struct slice target, struct slice body)
{
    struct buffer bytes = {0};
    buffer_printf(&bytes,
                  "%s %.*s HTTP/1.1\r\nHost: fuzz\r\nAuthorization: Bearer " FUZZ_TOKEN
                  "\r\nConnection: close\r\nContent-Length: %zu\r\n\r\n",
                  method, SLICE_ARGS(target), body.size);
    buffer_add(&bytes, body);
    const char *reply = exchange(buffer_slice(&bytes), false);
    buffer_free(&bytes);
    require(strncmp(reply, "HTTP/1.1 ", 9) == 0, "the reply");
    return (int)strtol(reply + 9, NULL, 10);
}

static void fill_store(void)
{
    require(request("PUT", S("/v1/namespaces/t"), S("")) == 201, "making a namespace");
    require(request("PUT", S("/v1/namespaces/u"), S("")) == 201, "making a namespace");
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        char target[64], body[64];
        snprintf(target, sizeof target, "/v1/tags/%s", tags[i][0]);
        snprintf(body, sizeof body, "{\"type\":%s}", tags[i][1]);
        require(request("PUT", slice_of(target), slice_of(body)) == 201, target);
    }
    for (size_t i = 0; i < COUNT_OF(objects); i++) {
        char target[64];
        snprintf(target, sizeof target, "/v1/objects/%zu", i + 1);
        require(request("PATCH", slice_of(target), slice_of(objects[i])) < 300, target);
    }
}

static void start(void)
{
    signal(SIGPIPE, SIG_IGN);
    setenv("BUFFQUILL_ADMIN_TOKEN", FUZZ_TOKEN, 1);
    snprintf(service.directory, sizeof service.directory, "%s/buffquill-fuzz-XXXXXX",
             access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
    require(mkdtemp(service.directory), "mkdtemp");
    char *flags[] = {"--data",
                     service.directory,
                     "--listen=127.0.0.1:0",
                     "--log-requests=false",
                     "--query-timeout=2",
                     "--revision-timeout=0",
                     "--max-versa-steps=200000",
                     NULL};
    require(settings_load(&service.settings, flags, &service.arena, &err) == BQ_OK &&
                loops_open(&service.loops, 1, &err) == BQ_OK &&
                api_open(&service.api, &service.settings, &all_routes, 1, &err) == BQ_OK,
            "setting up");
    struct http_application application = api_application(&service.api);
    require(http_open(&service.loops, &service.settings, &application, &service.http, &err) ==
                    BQ_OK &&
                store_open(&(struct store_options){service.directory}, &service.api.store, &err) ==
                    BQ_OK &&
                first_start(service.api.store, &err) == BQ_OK,
            "starting");
    service.api.http = service.http;
    fill_store();
}

static void stop(void)
{
    http_stop(service.http);
    loops_run(&service.loops);
    http_close(service.http);
    api_close(&service.api);
    store_close(service.api.store);
    loops_close(&service.loops);
    static const char *const files[] = {"data.mdb", "lock.mdb"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        char path[128];
        snprintf(path, sizeof path, "%s/%s", service.directory, files[i]);
        unlink(path);
    }
    require(rmdir(service.directory) == 0, "leaving nothing behind");
    arena_free(&service.arena);
    memset(&service, 0, sizeof service);
}

static void count_input(void)
{
    if (!service.inputs_left) {
        if (service.http)
            stop();
        else
            atexit(stop);
        start();
        service.inputs_left = INPUTS_FOR_A_STORE;
    }
    service.inputs_left--;
}

void service_send_raw(struct slice bytes)
{
    count_input();
    exchange(bytes, true);
}

int service_request(const char *method, struct slice target, struct slice body)
{
    count_input();
    return request(method, target, body);
}
