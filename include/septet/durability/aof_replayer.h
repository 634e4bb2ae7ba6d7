#pragma once

#include <memory>

#include "septet/dispatch/services.h"
#include "septet/persistence/aof/aof_loader.h"

namespace septet {

// Runs an AOF's commands as a client that has every right, and that no other client sees.
std::unique_ptr<Replayer> make_aof_replayer(Services& services);

}  // namespace septet
