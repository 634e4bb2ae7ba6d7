#pragma once

#include "septet/commands/command_table.h"
#include "septet/commands/server_stats.h"
#include "septet/commands/services.h"
#include "septet/session/client.h"

namespace septet {

// Counts a blocked client's command when its wait ends with no further run: by timeout or CLIENT UNBLOCK.
inline void count_ended_wait(Services& services, const Client& client, bool has_failed) {
  const CommandEntry* command = services.commands.find_full_name(client.last_command);
  if (command == nullptr) return;
  ++services.stats.commands;
  ++command->stats.calls;
  if (has_failed) ++command->stats.failed_calls;
}

}  // namespace septet
