#pragma once

#include "septet/dispatch/command_table.h"
#include "septet/dispatch/services.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/client.h"
#include "septet/stats/server_stats.h"

namespace septet {

// Counts a blocked client's command when its wait ends with no further run: by timeout or CLIENT UNBLOCK.
inline void count_ended_wait(Services& services, const Client& client, bool has_failed) {
  const CommandEntry* command = services.commands.find_full_name(client.last_command);
  if (command == nullptr) return;
  ++services.stats.commands;
  ++command->stats.calls;
  if (has_failed) ++command->stats.failed_calls;
}

// Ends a blocked client's wait with an error.
inline void fail_wait(Services& services, Client& client, Bytes error) {
  count_ended_wait(services, client, true);
  if (!client.has(Client::kSilenced)) client.reply().error(error);
  services.stats.count_error(error);
  services.blocked.release(client);
}

}  // namespace septet
