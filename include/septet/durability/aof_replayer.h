#pragma once

#include <memory>

#include "septet/acl/user.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/persistence/aof/aof_loader.h"

namespace septet {

struct AofReplayerParts {
  const Settings& settings;
  Keyspace& keyspace;
  const CommandTable& commands;
  Dispatcher& dispatcher;
  const User& user;
};

// Runs an AOF's commands as a client that has every right, and that no other client sees.
std::unique_ptr<Replayer> make_aof_replayer(AofReplayerParts parts);

}  // namespace septet
