/* loopback.h: recognises URLs that name this machine. Those must not be sent through a proxy, which
 * would take them to mean its own machine. */
#pragma once
#include <stdbool.h>

/* By its spelling alone: no name is looked up. False too for what is not a URL. */
bool url_is_loopback(const char *url);
