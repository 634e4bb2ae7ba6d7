// Which gates there are, in which order, and for which callers.

#include "septet/dispatch/basic_gates.h"
#include "septet/engine/engine_parts.h"

namespace septet {

// A queued or blocked request has passed the gates once. When it runs, only its client's rights are checked again.
void EngineParts::add_gates() {
  using enum Caller;
  const auto for_clients = [](uint32_t flags) { return Gates::Trigger{.client_flags = flags}; };
  const auto for_commands = [](uint64_t flags) { return Gates::Trigger{.command_flags = flags}; };

  gates.add({kClient, kScript}, for_commands(kProtected | kNoScript),
            [this](const Request& request) { return check_protection(request, settings); });
  gates.add({kClient}, for_clients(Client::kUnauthenticated), check_login);
  gates.add({kClient}, for_clients(Client::kInTransaction), check_transaction);
  gates.add({kClient, kRetry, kTransaction, kScript}, for_clients(Client::kLimited),
            [this](const Request& request) { return access.check(request); });
  gates.add({kScript}, for_commands(kWrite | kMayReplicate), check_read_only_script);
  gates.add({kClient}, for_clients(Client::kUnderBusyScript),
            [this](const Request& request) { return check_busy_script(request, busy_script); });
  gates.add({kClient, kScript}, for_commands(kAnyCommand),
            [this](const Request& request) { return replication.check_role(request); });
  gates.add({kClient, kScript}, for_commands(kDenyOom),
            [this](const Request& request) { return check_memory(request, evictor); });
  gates.add({kClient, kScript}, for_clients(Client::kUnderPersistence),
            [this](const Request& request) { return persistence.check_data(request); });
  gates.add({kClient}, for_clients(Client::kSubscribed | Client::kMonitor), check_client_mode);

  // These two postpone.
  gates.add({kClient, kPrimary}, for_clients(Client::kUnderPause),
            [this](const Request& request) { return check_pause(request, pause); });
  gates.add({kClient, kPrimary}, for_clients(Client::kUnderPersistence),
            [this](const Request& request) { return persistence.check_snapshot(request); });

  gates.add({kPrimary}, for_clients(Client::kUnderPersistence),
            [this](const Request& request) { return persistence.require_working_disk(request); });
}

}  // namespace septet
