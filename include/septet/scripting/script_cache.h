#pragma once

#include <list>
#include <optional>
#include <unordered_map>

#include "septet/base/hash.h"
#include "septet/scripting/script.h"
#include "septet/scripting/vm.h"

namespace septet {

// The scripts of EVAL and SCRIPT LOAD, by SHA-1, with the VM that they share. Their source is not kept.
class ScriptCache {
 public:
  // Of the scripts that only EVAL has sent, the least recently used go once there are more than this.
  static constexpr size_t kMostEvictable = 500;

  ScriptCache(ScriptRunner& runner, size_t& heap_bytes, uint64_t& evictions)
      : runner_(runner), heap_bytes_(heap_bytes), evictions_(evictions) {}

  // The flags of a script's shebang, and the code after it. Refuses a bad shebang.
  static std::pair<uint8_t, Bytes> read_shebang(Bytes source);

  // Compiles the script unless it is here. Refuses one that has errors.
  const Script& add(Bytes source, bool is_evictable);
  // These take any letter case, and give null for an unknown script.
  const Script* peek(Bytes sha);
  const Script* use(Bytes sha);
  void clear();

  LuaVm& vm();
  size_t size() const { return entries_.size(); }
  size_t vm_bytes() const { return vm_ ? vm_->bytes() : 0; }
  // Outside the VM.
  size_t bytes() const;

 private:
  struct Entry {
    Script script;
    std::optional<std::list<Bytes>::iterator> place;  // in by_use_
  };

  Entry* find(Bytes sha);
  const Script& touch(const Entry& entry);

  ScriptRunner& runner_;
  size_t& heap_bytes_;
  uint64_t& evictions_;
  std::optional<LuaVm> vm_;  // made at its first use
  std::unordered_map<std::string, Entry, BytesHash, std::equal_to<>> entries_;
  std::list<Bytes> by_use_;  // the evictable ones, oldest first
};

}  // namespace septet
