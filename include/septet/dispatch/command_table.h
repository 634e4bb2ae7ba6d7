#pragma once

#include <deque>
#include <string>
#include <vector>

#include "septet/dispatch/command.h"
#include "septet/stats/measures.h"

namespace septet {

struct CommandStats {
  uint64_t calls = 0;
  uint64_t ticks = 0;
  uint64_t rejected_calls = 0;  // before they ran
  uint64_t failed_calls = 0;
  Histogram histogram;  // of ticks
};

// A command or subcommand in the table. Its `categories` are complete.
struct CommandEntry : Command {
  bool accepts(size_t word_count) const {
    return arity < 0 ? word_count >= static_cast<size_t>(-arity) : word_count == static_cast<size_t>(arity);
  }

  bool has_one_key = false;  // word 1, as most have
  mutable CommandStats stats;
  size_t id = 0;          // dense, from 0
  std::string full_name;  // "get", "config|get"
  std::string spelling;   // what clients send: the name, but for rename-command. Empty if that removed it
  Bytes group;
  const CommandEntry* parent = nullptr;
  std::vector<const CommandEntry*> children;
};

class CommandTable {
 public:
  CommandTable() = default;
  // Entries point to each other, and keep their addresses when the table moves.
  CommandTable(CommandTable&&) = default;

  void add(const CommandFamily& family);
  // Changes what clients send for a top-level command. Its name stays for ACL rules, errors and statistics.
  void rename(const CommandEntry& command, Bytes spelling);

  // A top-level command, in any letter case.
  const CommandEntry* find(Bytes name) const {
    if (name.empty()) return nullptr;
    const uint64_t digest = digest_of(name);
    for (size_t at = home_of(digest);; at = (at + 1) % kSlots) {
      const Slot& slot = slots_[at];
      if (slot.entry == nullptr) return nullptr;
      if (slot.digest != digest) continue;
      if (slot.exact_size == name.size() || is_word(name, slot.entry->spelling)) return slot.entry;
    }
  }

  // What a request names, subcommand and all. Null if there is no such thing.
  const CommandEntry* resolve(Words words) const {
    const CommandEntry* entry = find(words[0].text);
    if (entry == nullptr || entry->subcommands.empty() || words.size() == 1) return entry;
    return find_child(*entry, words[1].text);
  }

  // What an effect names. Septet's effects have a command's own name whatever rename-command has done, and those of
  // Redis have the new one.
  const CommandEntry* resolve_effect(Words words) const;

  // What a request was meant to be, even if rename-command has taken that command away. `second_word` may be empty.
  const CommandEntry* identify(Bytes first_word, Bytes second_word) const;

  // By a name such as "config|get", in any letter case, whatever rename-command has done.
  const CommandEntry* find_full_name(Bytes full_name) const;

  // Commands and subcommands, by id.
  const std::deque<CommandEntry>& entries() const { return entries_; }

 private:
  static constexpr size_t kSlots = 1024;

  struct Slot {
    uint64_t digest = 0;
    size_t exact_size = 0;  // the name's size if digest and size prove a match, else 0
    const CommandEntry* entry = nullptr;
  };

  // The first and last four bytes, with letters in lower case: all of a name of up to 8 letters.
  static uint64_t digest_of(Bytes name) {
    const auto byte = [&](size_t at) { return uint64_t{static_cast<uint8_t>(name[at])}; };
    const size_t size = name.size();
    const uint64_t bytes = size >= 4 ? load<uint32_t>(name.data()) | uint64_t{load<uint32_t>(name.end() - 4)} << 32
                                     : byte(0) | byte(size / 2) << 8 | byte(size - 1) << 16;
    return bytes | 0x2020202020202020;
  }
  static size_t home_of(uint64_t digest) { return digest * 0x9e3779b97f4a7c15 >> 54; }
  static const CommandEntry* find_child(const CommandEntry& parent, Bytes name);

  CommandEntry& add_entry(const Command& command, const CommandFamily& family, CommandEntry* parent);
  void add_slot(const CommandEntry& entry);

  std::deque<CommandEntry> entries_;
  std::array<Slot, kSlots> slots_{};
};

}  // namespace septet
