// Which gates there are, in which order, and for which callers.

#include "septet/dispatch/basic_gates.h"
#include "septet/engine/engine_parts.h"

namespace septet {

// A queued or blocked request has passed the gates once. When it runs, only its client's rights are checked again.
void EngineParts::add_gates() {
  using enum Caller;
  gates.add({kClient, kScript}, [this](const Request& request) { return check_protection(request, settings); });
  gates.add({kClient}, check_login);
  gates.add({kClient}, check_transaction);
  gates.add({kClient, kRetry, kTransaction, kScript}, [this](const Request& request) { return access.check(request); });
  gates.add({kScript}, check_read_only_script);
  gates.add({kClient}, [this](const Request& request) { return check_busy_script(request, busy_script); });
  gates.add({kClient, kScript}, [this](const Request& request) { return replication.check_role(request); });
  gates.add({kClient, kScript}, [this](const Request& request) { return check_memory(request, evictor); });
  gates.add({kClient, kScript}, [this](const Request& request) { return persistence.check_data(request); });
  gates.add({kClient}, check_client_mode);

  // These two postpone.
  gates.add({kClient, kPrimary}, [this](const Request& request) { return check_pause(request, pause); });
  gates.add({kClient, kPrimary}, [this](const Request& request) { return persistence.check_snapshot(request); });

  gates.add({kPrimary}, [this](const Request& request) { return persistence.require_working_disk(request); });
}

}  // namespace septet
