#pragma once

#include <memory>
#include <vector>

#include "septet/dispatch/call.h"
#include "septet/dispatch/services.h"
#include "septet/scripting/script.h"

namespace septet {

class LuaVm;

// Takes numkeys, and that many keys.
Words next_script_keys(Call& call, Bytes not_a_number);

// Runs one script at a time, and the commands that it calls. These run as the caller's own, with their
// replies sent to the script. Past busy-reply-threshold it has the host serve other clients now and then.
class ScriptRunner {
 public:
  struct Run {
    Call& call;
    const Script& script;
    uint64_t started;  // in ticks
    bool is_read_only;
    bool is_out_of_memory;
    Protocol protocol = Protocol::kResp2;
    bool has_written = false;
  };

  explicit ScriptRunner(Services& services) : services_(services) {}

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
  std::string find_objection(const CommandEntry* command, Words words) const;
  size_t memory_limit() const;

  Services& services_;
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
