#pragma once

#include "septet/dispatch/command_table.h"
#include "septet/session/blocked_clients.h"
#include "septet/stats/server_stats.h"

namespace septet {

// Ends the waits of blocked clients without running their commands again, and counts those commands.
class BlockedRequests {
 public:
  BlockedRequests(BlockedClients& blocked, const CommandTable& commands, ServerStats& stats)
      : blocked_(blocked), commands_(commands), stats_(stats) {}

  // The command that a blocked client waits in.
  const CommandEntry* command_of(const Client& client) const { return commands_.find_full_name(client.last_command); }

  void time_out(Client& client);
  void time_out_until(Millis now);
  void fail(Client& client, Bytes error);
  // Asks each wait that is for no key whether it is over.
  void review_answers();

 private:
  void count(const Client& client);

  BlockedClients& blocked_;
  const CommandTable& commands_;
  ServerStats& stats_;
};

}  // namespace septet
