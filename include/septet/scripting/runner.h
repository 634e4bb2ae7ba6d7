#pragma once

#include <memory>
#include <vector>

#include "septet/dispatch/call.h"
#include "septet/dispatch/dispatcher.h"
#include "septet/dispatch/host.h"
#include "septet/scripting/script.h"

namespace septet {

class LuaVm;

// Runs one script at a time, and the commands that it calls. These run as the caller's own, with their
// replies sent to the script. Past busy-reply-threshold it has the host serve other clients now and then.
class ScriptRunner {
 public:
  struct Run {
    Call& call;
    const Script& script;
    uint64_t started;  // in ticks
    ScriptRights rights;
    Protocol protocol = Protocol::kResp2;
    bool has_written = false;
  };

  struct Parts {
    Clock& clock;
    const Settings& settings;
    Host& host;
    ServerStats& stats;
    Keyspace& keyspace;
    EffectStream& effects;
    Evictor& evictor;
    Clients& clients;
    BusyScript& busy_script;
    const CommandTable& commands;
    Dispatcher& dispatcher;
  };

  explicit ScriptRunner(Parts parts) : parts_(parts) {}

  // The script's arguments are those left in `call`. Replies.
  void run(Call& call, LuaVm& vm, const Script& script, Words keys);

  // Calls the function on top as LuaVm::call does, for a library. It fails after `timeout`.
  bool load(LuaVm& vm, Millis timeout);

  // Null between scripts.
  Run* running() const { return run_; }

  // SCRIPT KILL and FUNCTION KILL.
  void kill(bool is_function);

  // The rest is for the running script.

  // Call it often. It may serve other clients, and raises once the script has to stop.
  void check_in(lua_State* lua) {
    if (read_ticks() >= next_check_) attend(lua);
  }
  bool is_stopping() const { return !stop_reason_.empty(); }

  // The arguments of the current Lua call as a request, or the reason why they are none.
  Bytes read_request(lua_State* lua, Words& words);
  // Runs those arguments as a command, and pushes its reply. False if that is an error.
  bool call_command(lua_State* lua);

 private:
  void attend(lua_State* lua);
  void serve_others();
  void end_run();
  size_t memory_limit() const;

  Parts parts_;
  Run* run_ = nullptr;
  uint64_t next_check_ = UINT64_MAX;  // in ticks
  const uint64_t ticks_per_milli_ = static_cast<uint64_t>(1000 * ticks_per_microsecond());
  Bytes stop_reason_;
  // Reused by each command.
  std::vector<Word> words_;
  std::vector<NumberText> numbers_;
  std::unique_ptr<Output> output_ = std::make_unique<Output>();
};

}  // namespace septet
