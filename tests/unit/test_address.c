/* Which addresses get the note about TLS. No test listens beyond loopback to see it. */
#include "tests/unit/unit.h"

#include "server/http/http.h"

static void test_only_loopback_is_loopback(void **state)
{
    (void)state;
    const char *inside[] = {"127.0.0.1:8420", "127.8.9.1:1", "[::1]:8420", "[::ffff:127.0.0.1]:1"};
    const char *outside[] = {"0.0.0.0:8420", "192.0.2.127:127", "[::]:8420",
                             "[::10]:8420",  "[2001:db8::1]:1", "[::ffff:192.0.2.1]:1"};
    for (size_t i = 0; i < COUNT_OF(inside); i++)
        assert_true(http_is_loopback(inside[i]));
    for (size_t i = 0; i < COUNT_OF(outside); i++)
        assert_false(http_is_loopback(outside[i]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_only_loopback_is_loopback)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
