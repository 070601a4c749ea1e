/* The server and the token that the command line picks. Nothing here makes a connection. */
#include "tests/unit/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "clients/cli/http/endpoint.h"

static char directory[] = "/tmp/buffquill-endpoint-XXXXXX";

static int enter_directory(void **state)
{
    (void)state;
    if (clearenv() || !mkdtemp(directory) || chdir(directory) || mkdir("data", 0700))
        return -1;
    FILE *file = fopen("data/admin.token", "w");
    return !file || fputs("secret\n", file) < 0 || fclose(file) ? -1 : 0;
}

static int leave_directory(void **state)
{
    (void)state;
    return unlink("data/admin.token") || rmdir("data") || rmdir(directory);
}

/* With no `url`, the value must be refused. */
static void expect(const char *variable, const char *value, const char *url, const char *token)
{
    struct cli cli = {0};
    struct endpoint endpoint;
    assert_int_equal(setenv(variable, value, 1), 0);
    assert_int_equal(endpoint_find(&cli, &endpoint), url ? BQ_OK : BQ_INVALID_REQUEST);
    assert_null(strstr(cli.err.detail, "password@"));
    if (url) {
        assert_string_equal(endpoint.url, url);
        assert_string_equal(endpoint.token ? endpoint.token : "none", token);
    }
    unsetenv(variable);
    arena_free(&cli.arena);
}

static void test_the_defaults_are_the_servers(void **state)
{
    (void)state;
    expect("BUFFQUILL_URL", "", "http://127.0.0.1:8420", "secret");
    expect("BUFFQUILL_DATA", "elsewhere", "http://127.0.0.1:8420", "none");
    expect("BUFFQUILL_LISTEN", "0.0.0.0:9", "http://127.0.0.1:9", "secret");
    expect("BUFFQUILL_LISTEN", ":9", "http://127.0.0.1:9", "secret");
    expect("BUFFQUILL_LISTEN", "[::]:9", "http://[::1]:9", "secret");
    expect("BUFFQUILL_LISTEN", "192.0.2.1:9", "http://192.0.2.1:9", "secret");
}

static void test_admin_token_stays_on_this_machine(void **state)
{
    (void)state;
    const char *here[] = {"http://localhost:9", "https://127.8.9.1/store", "http://[::1]:9"};
    const char *away[] = {"https://example.org", "http://127.0.0.1.example.org",
                          "http://192.0.2.127/127.0.0.1", "http://localhost.example.org"};
    for (size_t i = 0; i < COUNT_OF(here); i++)
        expect("BUFFQUILL_URL", here[i], here[i], "secret");
    for (size_t i = 0; i < COUNT_OF(away); i++)
        expect("BUFFQUILL_URL", away[i], away[i], "none");
}

static void test_what_is_not_a_servers_url(void **state)
{
    (void)state;
    const char *urls[] = {"file:///tmp/store",
                          "ftp://example.org",
                          "http://",
                          "http://a b",
                          "http://example.org/?a=",
                          "example.org:port",
                          "http://user:password@example.org"};
    for (size_t i = 0; i < COUNT_OF(urls); i++)
        expect("BUFFQUILL_URL", urls[i], NULL, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_defaults_are_the_servers),
        cmocka_unit_test(test_admin_token_stays_on_this_machine),
        cmocka_unit_test(test_what_is_not_a_servers_url),
    };
    return cmocka_run_group_tests(tests, enter_directory, leave_directory);
}
