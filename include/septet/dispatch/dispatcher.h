#pragma once

#include <optional>
#include <string>

#include "septet/dispatch/call.h"
#include "septet/dispatch/command_table.h"
#include "septet/dispatch/command_timer.h"
#include "septet/dispatch/services.h"

namespace septet {

// Decides whether a request may run, runs it, and turns a refusal into its reply.
class Dispatcher {
 public:
  explicit Dispatcher(Services& services);

  // Call before a run of requests: time since the last one is no command's.
  void start_timing();

  // A request as it came from a client. `command` is null if the table has none.
  void dispatch(Client& client, const CommandEntry* command, Words words);

  // Runs a command that has passed its checks. False if it waits for a key.
  bool execute(Client& client, const CommandEntry& command, Words words, Caller caller);

  // The same, with a reply that the client does not get: for its script, or for the stream of a primary.
  void execute_aside(Client& client, const CommandEntry& command, Words words, Caller caller, Reply reply);

  // Runs again the requests of blocked clients whose keys have changed.
  void serve_blocked_clients();

 private:
  bool run(Client& client, const CommandEntry& command, Words words, Caller caller, Reply reply);
  // False if the request was refused or queued.
  bool admit(Client& client, const CommandEntry* command, Words words);
  bool drop_if_http(Client& client, Bytes first_word);
  std::optional<std::string> find_objection(const Client& client, const CommandEntry* command, Words words) const;
  // Evicts, if these commands may need memory.
  bool has_room_for(uint64_t command_flags) const;
  void reject(Client& client, const CommandEntry* command, Bytes text);
  void queue(Client& client, const CommandEntry& command, Words words);
  void end_request(Client& client);

  Services& services_;
  CommandTimer timer_{services_.config};
  const uint64_t ticks_per_clock_reading_;
  uint64_t last_ticks_ = 0;  // when the last command ended, which is when the next one starts
  uint64_t clock_read_at_ = 0;
  Millis warned_of_http_at_ = 0;
};

}  // namespace septet
