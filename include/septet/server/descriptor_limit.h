#pragma once

#include "septet/config/config.h"

namespace septet {

// Raises the process's limit on open files to fit `maxclients`, now and whenever that changes. If the
// system allows too few, `maxclients` is lowered with a warning at the start, and a change is refused.
void fit_descriptor_limit(Config& config);

}  // namespace septet
