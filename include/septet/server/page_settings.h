#pragma once

#include "septet/config/config.h"

namespace septet {

// Applies disable-thp, and follows jemalloc-bg-thread from here on. Call it once the process has forked.
void follow_page_settings(Config& config);

}  // namespace septet
