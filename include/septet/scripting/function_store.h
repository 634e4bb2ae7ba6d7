#pragma once

#include <map>
#include <optional>
#include <unordered_map>

#include "septet/base/clock.h"
#include "septet/base/hash.h"
#include "septet/scripting/script.h"
#include "septet/scripting/vm.h"

namespace septet {

struct LibraryFunction : Script {
  std::optional<std::string> description;
};

struct Library {
  std::string name;
  std::string source;
  std::map<std::string, LibraryFunction> functions;  // by name in lower case
};

// A client's library has 500 ms to load. One that was accepted before, here or on a primary, has far longer,
// so that a slow machine loads what a quick one saved.
enum class LibrarySource : bool { kClient, kSaved };

// The libraries of FUNCTION LOAD, with the VM that they share.
class FunctionStore {
 public:
  // What becomes of the libraries that are here when more are installed.
  enum class Policy { kAppend, kReplace, kFlush };

  FunctionStore(ScriptRunner& runner, size_t& heap_bytes) : runner_(runner), heap_bytes_(heap_bytes) {}

  // Runs a library's code. Refuses a library that has errors, or takes too long.
  // Install or drop the result before the next clear().
  Library compile(Bytes source, LibrarySource from);
  // Takes all of them, or refuses and changes nothing.
  void install(std::vector<Library> libraries, Policy policy);
  // False if there is no such library.
  bool remove(Bytes library_name);
  void clear();

  // In any letter case. Null if there is none.
  const Script* find(Bytes function_name) const;
  const std::map<std::string, Library, std::less<>>& libraries() const { return libraries_; }

  LuaVm& vm();
  size_t function_count() const { return functions_.size(); }
  size_t vm_bytes() const { return vm_ ? vm_->bytes() : 0; }
  // Outside the VM.
  size_t bytes() const { return bytes_; }

 private:
  struct Entry {
    const Script* function;
    const Library* library;
  };

  static int register_function(lua_State* lua);
  void check_names(const std::vector<Library>& libraries, Policy policy) const;

  ScriptRunner& runner_;
  size_t& heap_bytes_;
  std::optional<LuaVm> vm_;  // made at its first use
  lua::Reference loading_globals_;
  Library* loading_ = nullptr;
  std::map<std::string, Library, std::less<>> libraries_;
  std::unordered_map<Bytes, Entry, BytesHash> functions_;  // by name in lower case
  size_t bytes_ = 0;
};

}  // namespace septet
