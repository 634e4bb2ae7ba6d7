#pragma once

#include <array>
#include <functional>
#include <initializer_list>
#include <string>
#include <vector>

#include "septet/dispatch/caller.h"
#include "septet/dispatch/command_table.h"
#include "septet/session/client.h"

namespace septet {

// What a running script may still do.
struct ScriptRights {
  bool is_read_only = false;
  bool is_out_of_memory = false;
  // It has begun to write, or comes from a primary or an AOF. To refuse its writes would leave it half done.
  bool must_finish = false;
};

// Where a request comes from.
struct Origin {
  Caller caller;
  bool may_wait = true;                  // otherwise no gate postpones it
  const ScriptRights* script = nullptr;  // for Caller::kScript
};

// A request that names a command, with the right number of arguments.
struct Request : Origin {
  // Whether it will be queued for EXEC, rather than run.
  bool is_queued() const { return client.has(Client::kInTransaction) && (command.flags & kNotQueued) == 0; }

  Client& client;
  const CommandEntry& command;
  Words words;
  // The command's flags. For EXEC they are those of its transaction, and for a script those that it declares.
  uint64_t flags;
};

struct Verdict {
  enum class Kind : uint8_t {
    kPassed,
    kRejected,
    kPostponed,  // see PostponedClients
  };

  static Verdict rejected(Bytes error) { return {Kind::kRejected, std::string(error)}; }
  static Verdict postponed() { return {Kind::kPostponed}; }

  bool is_passed() const { return kind == Kind::kPassed; }
  bool is_rejected() const { return kind == Kind::kRejected; }
  bool is_postponed() const { return kind == Kind::kPostponed; }

  Kind kind = Kind::kPassed;
  std::string error;  // the reply; for a primary or an AOF, the cause that is logged
};

// The one answer to "may this request run?", for every caller. The engine lists the gates, in the order in which
// Redis reports their errors, and the first that does not pass a request decides.
//
// Most requests skip the list. It is read only for a client that has one of Client::kRestricted, or a command that has
// a flag which are_open() looks for. A gate that has something to say must arrange for one of the two.
class Gates {
 public:
  using Gate = std::function<Verdict(const Request&)>;

  // A gate is asked only if the client has one of these flags, or the request one of those.
  struct Trigger {
    uint32_t client_flags = 0;
    uint64_t command_flags = 0;
  };

  void add(std::initializer_list<Caller> callers, Trigger trigger, const Gate& gate);
  // Has the gates asked about each command of a client or a script that has one of these flags.
  void watch_flags(uint64_t flags) { watched_flags_ = flags | kProtected; }

  // True if every gate would pass the request, that of maxmemory aside. `command` may be null.
  bool are_open(const Client& client, const CommandEntry* command, Words words, const Origin& origin) const {
    if (command == nullptr || !command->accepts(words.size()) || client.has(Client::kRestricted)) return false;
    switch (origin.caller) {
      case Caller::kClient:
        return (command->flags & watched_flags_) == 0;
      case Caller::kScript:
        return (command->flags & (watched_flags_ | flags_denied_to(*origin.script))) == 0;
      case Caller::kPrimary:
      case Caller::kAof:
        return (command->flags & kEffect) != 0;
      default:
        return true;
    }
  }

  Verdict check(const Request& request) const;

 private:
  struct Row {
    Trigger trigger;
    Gate gate;
  };

  static uint64_t flags_denied_to(const ScriptRights& script) {
    const uint64_t writes = script.is_read_only ? kWrite | kMayReplicate : 0;
    const uint64_t allocates = script.is_out_of_memory ? uint64_t{kDenyOom} : 0;
    return kNoScript | writes | allocates;
  }

  std::array<std::vector<Row>, static_cast<size_t>(Caller::kAof) + 1> by_caller_;
  uint64_t watched_flags_ = kProtected;
};

}  // namespace septet
