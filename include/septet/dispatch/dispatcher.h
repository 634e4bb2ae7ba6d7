#pragma once

#include "septet/config/config.h"
#include "septet/dispatch/call.h"
#include "septet/dispatch/client_modes.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/command_timer.h"
#include "septet/dispatch/gates.h"
#include "septet/keyspace/evictor.h"
#include "septet/session/blocked_clients.h"
#include "septet/session/busy_script.h"
#include "septet/session/watches.h"
#include "septet/stats/server_stats.h"

namespace septet {

// Takes a request through the gates, runs it, and turns a refusal into its reply.
class Dispatcher {
 public:
  struct Parts {
    Clock& clock;
    Config& config;
    ServerStats& stats;
    SlowLog& slow_log;
    LatencyMonitor& latency;
    const CommandTable& commands;
    const Gates& gates;
    EffectStream& effects;
    Evictor& evictor;
    Clients& clients;
    Watches& watches;
    BlockedClients& blocked;
    const BusyScript& busy_script;
    ClientModes& modes;
    Services& services;  // only handed on to commands
  };

  enum class Outcome : uint8_t {
    kDone,
    kFailed,   // its reply is an error
    kWaiting,  // for a key, or for replicas
  };

  explicit Dispatcher(Parts parts);

  // Call before a run of requests: time since the last one is no command's.
  void start_timing();

  // A request as it came from a client. `command` is null if the table has none.
  void dispatch(Client& client, const CommandEntry* command, Words words);

  // Asks the gates about a request that has not come through dispatch(). `command` may be null.
  Verdict admit(Client& client, const CommandEntry* command, Words words, const Origin& origin) const {
    return parts_.gates.are_open(client, command, words, origin) ? Verdict()
                                                                 : ask_gates(client, command, words, origin);
  }
  // Runs a command that the gates have passed.
  Outcome execute(Client& client, const CommandEntry& command, Words words, Caller caller);
  // Does what execute() does, with a reply that the client does not get: for a script or a primary.
  Outcome execute_aside(Client& client, const CommandEntry& command, Words words, Caller caller, Reply reply);

  // Runs again the requests of blocked clients whose keys have changed.
  void serve_blocked_clients();

  // Leaves MULTI, and forgets the watched keys.
  void discard_transaction(Client& client) const;
  // The flags that Request::flags would have.
  uint64_t flags_of(const Client& client, const CommandEntry& command, Words words) const;

 private:
  Outcome run(Client& client, const CommandEntry& command, Words words, Caller caller, Reply reply);
  Verdict ask_gates(Client& client, const CommandEntry* command, Words words, const Origin& origin) const;
  // False if the request has been rejected, postponed or queued.
  bool prepare_unusual_request(Client& client, const CommandEntry* command, Words words);
  bool drop_if_http(Client& client, Bytes first_word);
  void reject(Client& client, const CommandEntry* command, Bytes text);
  void queue(Client& client, const CommandEntry& command, Words words);
  void end_request(Client& client);

  Parts parts_;
  CommandTimer timer_{parts_.config, parts_.commands, parts_.slow_log, parts_.latency};
  const uint64_t ticks_per_clock_reading_;
  uint64_t last_ticks_ = 0;  // when the last command ended, which is when the next one starts
  uint64_t clock_read_at_ = 0;
  Millis warned_of_http_at_ = 0;
};

}  // namespace septet
