/* loopback.h: tells the URLs of this machine, which a proxy would take for its own. */
#pragma once
#include <stdbool.h>

/* By its spelling alone: no name is looked up. False too for what is not a URL. */
bool url_is_loopback(const char *url);
