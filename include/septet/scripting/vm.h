#pragma once

#include <array>

#include "septet/base/function_ref.h"
#include "septet/scripting/lua.h"

namespace septet {

class ScriptRunner;

// One sandboxed Lua state, with its heap. Between calls its stack holds just the slots.
class LuaVm {
 public:
  // Stack indexes of what each run needs, so that none is looked up by name.
  enum Slot : int {
    kErrorHandler = 1,
    kGlobals,  // the real table behind the read-only _G
    kKeysName,
    kArgvName,
    kErrName,
    kOkName,
    kDoubleName,
    kBigNumberName,
    kVerbatimName,
    kMapName,
    kSetName,
    kLastSlot = kSetName
  };

  // Ends a use of the VM: empties the stack, and undoes what a script did to the VM's settings.
  class Cleaner {
   public:
    explicit Cleaner(LuaVm& vm) : vm_(vm) {}
    ~Cleaner() { vm_.clean_up(); }

   private:
    LuaVm& vm_;
  };

  // `total_bytes` follows what the heap takes.
  LuaVm(ScriptRunner& runner, size_t& total_bytes);
  LuaVm(const LuaVm&) = delete;
  ~LuaVm();

  static LuaVm& of(lua_State* lua) {
    void* vm = nullptr;
    lua_getallocf(lua, &vm);
    return *static_cast<LuaVm*>(vm);
  }

  lua_State* state() const { return lua_; }
  ScriptRunner& runner() const { return runner_; }
  size_t bytes() const { return bytes_; }
  // What the running script may still allocate.
  size_t room() const { return limit_ > bytes_ ? limit_ - bytes_ : 0; }

  // Pushes the compiled function, or the error and returns false.
  bool compile(Bytes source, const char* chunk_name);

  // Calls the function below the arguments, and leaves its one result or its error. An error is a string
  // if memory ran out, else a table with `err`, and perhaps `source` and `line`. Outside of this
  // call allocation never fails, so raw operations on the state raise no error.
  bool call(int arguments, size_t memory_limit);

  // For C code that would leak if an allocation failed inside it. `work` must allocate a bounded amount.
  void run_without_limit(FunctionRef<void()> work);

  // For a library function whose effect would outlast the script.
  void note_changed_settings() { has_changed_settings_ = true; }
  // Has this thread look at the runner after each instruction, until the run ends.
  void watch_closely(lua_State* thread);

  std::array<unsigned short, 3> random_state{};

 private:
  static void* allocate(void* self, void* block, size_t old_size, size_t new_size);
  void clean_up();
  void restore_settings();

  ScriptRunner& runner_;
  size_t& total_bytes_;
  size_t bytes_ = 0;
  size_t bytes_before_call_ = 0;
  size_t most_garbage_ = SIZE_MAX;
  size_t limit_ = SIZE_MAX;
  bool has_changed_settings_ = false;
  lua_State* lua_;
};

}  // namespace septet
