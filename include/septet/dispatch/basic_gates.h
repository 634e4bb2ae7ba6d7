#pragma once

#include "septet/config/settings.h"
#include "septet/dispatch/gates.h"
#include "septet/keyspace/evictor.h"
#include "septet/session/busy_script.h"
#include "septet/session/pause.h"

// The gates that belong to no layer above this one.
namespace septet {

// Comes before all gates: the command exists, may come from this caller at all, and has the right arity.
Verdict check_syntax(const CommandTable& table, const CommandEntry* command, Words words, Caller caller);

// DEBUG needs enable-debug-command, and some commands are not for scripts.
Verdict check_protection(const Request& request, const Settings& settings);
Verdict check_login(const Request& request);
Verdict check_transaction(const Request& request);
Verdict check_read_only_script(const Request& request);
Verdict check_busy_script(const Request& request, const BusyScript& script);
// For a client, this also evicts.
Verdict check_memory(const Request& request, Evictor& evictor);
// What a subscriber or a monitor may not run.
Verdict check_client_mode(const Request& request);
Verdict check_pause(const Request& request, Pause& pause);

}  // namespace septet
