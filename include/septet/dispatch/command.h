#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "septet/base/function_ref.h"
#include "septet/base/numbers.h"
#include "septet/resp/request.h"

namespace septet {

struct Call;
struct Client;
struct Services;

// Redis's command flags, as COMMAND lists them, then some of our own.
enum CommandFlag : uint64_t {
  kWrite = 1 << 0,
  kReadOnly = 1 << 1,
  kDenyOom = 1 << 2,
  kAdmin = 1 << 3,
  kPubSub = 1 << 4,
  kNoScript = 1 << 5,
  kBlocking = 1 << 6,
  kLoading = 1 << 7,  // allowed while the data loads
  kStale = 1 << 8,    // allowed on a replica that has lost its primary
  kSkipMonitor = 1 << 9,
  kSkipSlowlog = 1 << 10,
  kFast = 1 << 11,
  kNoAuth = 1 << 12,
  kNoMulti = 1 << 13,
  kAllowBusy = 1 << 14,
  kMayReplicate = 1 << 15,
  kMovableKeys = 1 << 30,  // find_keys gives keys that `keys` does not

  kNotQueued = 1 << 16,            // runs at once inside MULTI
  kProtected = 1 << 17,            // needs enable-debug-command
  kAllowSubscribed = 1 << 18,      // allowed to a subscriber under RESP2
  kReportsDiskErrors = 1 << 19,    // rejected like a write while saving fails, so that health checks notice
  kBeginsTransaction = 1 << 20,    // MULTI
  kRunsTransaction = 1 << 21,      // EXEC
  kSelectsDatabase = 1 << 22,      // word 1 is the index
  kEffect = 1 << 23,               // may come from an AOF or a primary; the table sets it on reads, writes and scripts
  kNoDatabase = 1 << 24,           // as an effect, it does not depend on the selected database
  kAsksAcknowledgement = 1 << 25,  // from a primary, it asks for the replica's offset
  kStopsServer = 1 << 26,          // while it waits, a change of role leaves its client alone
  kAnyCommand = 1 << 27,           // the table sets it on all, so that a mask of flags can name every command
};

// Which arguments are channels that the user needs a right to.
enum class Channels : uint8_t { kNone, kFirst, kAll, kPatterns };

// ACL categories. Most follow from a command's family and flags.
enum Category : uint32_t {
  kKeyspaceCategory = 1 << 0,
  kReadCategory = 1 << 1,
  kWriteCategory = 1 << 2,
  kSetCategory = 1 << 3,
  kSortedSetCategory = 1 << 4,
  kListCategory = 1 << 5,
  kHashCategory = 1 << 6,
  kStringCategory = 1 << 7,
  kBitmapCategory = 1 << 8,
  kHyperLogLogCategory = 1 << 9,
  kGeoCategory = 1 << 10,
  kStreamCategory = 1 << 11,
  kPubSubCategory = 1 << 12,
  kAdminCategory = 1 << 13,
  kFastCategory = 1 << 14,
  kSlowCategory = 1 << 15,
  kBlockingCategory = 1 << 16,
  kDangerousCategory = 1 << 17,
  kConnectionCategory = 1 << 18,
  kTransactionCategory = 1 << 19,
  kScriptingCategory = 1 << 20,
};

// What a command does to a key: the flags of Redis's key specifications, and their usual combinations.
enum KeyUse : uint16_t {
  kKeyRO = 1 << 0,
  kKeyRW = 1 << 1,
  kKeyOW = 1 << 2,
  kKeyRM = 1 << 3,
  kKeyAccess = 1 << 4,  // gives its data to the client, or copies it elsewhere
  kKeyUpdate = 1 << 5,
  kKeyInsert = 1 << 6,
  kKeyDelete = 1 << 7,

  kInspects = kKeyRO,                        // STRLEN, EXISTS
  kReads = kKeyRO | kKeyAccess,              // GET
  kUpdates = kKeyRW | kKeyUpdate,            // HSET, EXPIRE
  kInserts = kKeyRW | kKeyInsert,            // LPUSH
  kDeletes = kKeyRW | kKeyDelete,            // HDEL
  kReadsAndUpdates = kUpdates | kKeyAccess,  // INCR
  kReadsAndDeletes = kDeletes | kKeyAccess,  // LPOP
  kOverwrites = kKeyOW | kKeyUpdate,         // a STORE's destination
  kCreates = kKeyOW | kKeyInsert,            // SETNX
  kRemoves = kKeyRM | kKeyDelete,            // DEL
};

// Which words of a request are keys. The command's name is word 0.
struct KeyRange {
  int8_t first = 0;  // 0 for no keys
  int8_t last = 0;   // negative counts from the end
  int8_t step = 1;
  bool is_counted = false;  // word `first` says how many keys follow it
  uint16_t use = 0;
};

constexpr KeyRange key_at(int8_t index, uint16_t use) { return {index, index, 1, false, use}; }
constexpr KeyRange keys_from(int8_t first, uint16_t use, int8_t last = -1, int8_t step = 1) {
  return {first, last, step, false, use};
}
constexpr KeyRange counted_keys(int8_t count_index, uint16_t use, int8_t step = 1) {
  return {count_index, 0, step, true, use};
}

using KeyVisitor = FunctionRef<void(size_t index, uint16_t use)>;

// One row of the command table. Arity errors, COMMAND, HELP, ACL checks and prefetching all come from it.
struct Command {
  Bytes name;
  void (*run)(Call&) = nullptr;  // null for a command that is nothing without a subcommand
  int arity = 0;                 // in words, with the name; negative for at least that many
  uint64_t flags = 0;
  std::array<KeyRange, 2> keys{};
  // Replaces `keys` for access checks, where options add keys (SORT ... STORE) or change their use.
  void (*find_keys)(Words, KeyVisitor) = nullptr;
  // Amends `flags` for a request, where a script declares its own. For pauses and transactions.
  uint64_t (*find_flags)(const Services&, Words, uint64_t flags) = nullptr;
  int8_t member = 0;        // the word that names a member of the first key, for prefetching
  uint32_t categories = 0;  // beyond those of its family and flags
  Channels channels = Channels::kNone;
  // Redacts a request, which need not be well formed, for the logs. Returns the request that it quotes, if any.
  std::span<Bytes> (*hide_secrets)(std::span<Bytes> words) = nullptr;
  // Called for a client's request that is rejected before it runs, and that need not be well formed.
  void (*on_rejected)(Client&, Words) = nullptr;
  // The arguments as Redis's manual spells them, such as "key [NX | XX] field value [field value ...]".
  Bytes usage;
  Bytes summary;
  std::span<const Command> subcommands;  // of a container; HELP is added to them
};

// The commands of one file.
struct CommandFamily {
  Bytes group;  // as COMMAND DOCS names it
  uint32_t categories;
  std::span<const Command> commands;
};

// Calls visit(index, use) for the keys that `command.keys` gives. A count that does not fit the request gives none.
template <typename Visit>
void for_each_listed_key(const Command& command, Words words, Visit visit) {
  const auto size = static_cast<int64_t>(words.size());
  for (const KeyRange& range : command.keys) {
    if (range.first == 0 || range.first >= size) return;
    int64_t first = static_cast<uint8_t>(range.first);
    int64_t last = range.last < 0 ? size + range.last : range.last;
    if (range.is_counted) {
      const int64_t count = parse_integer(words[first++].text).value_or(0);
      last = count > 0 && count < size ? first + (count - 1) * range.step : 0;
      if (last >= size) return;
    }
    for (int64_t index = first; index <= last && index < size; index += range.step) visit(index, range.use);
  }
}

// All keys of a request of the right arity.
void for_each_key(const Command& command, Words words, KeyVisitor visit);

}  // namespace septet
