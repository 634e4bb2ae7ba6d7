#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "septet/base/clock.h"
#include "septet/base/function_ref.h"
#include "septet/config/client_settings.h"
#include "septet/resp/parser.h"
#include "septet/resp/reply.h"

namespace septet {

class Database;
class User;

// A client's way to its connection.
class Link {
 public:
  // Something changed outside the client's own turn: it has output, may run again, or must close.
  // The connection deals with it once the running command is over.
  virtual void wake() = 0;

  // The input that waits to be run, and the room that it takes.
  virtual size_t input_size() const = 0;
  virtual size_t input_capacity() const = 0;

  // Gives `take` the waiting input and all that the socket has, for as long as it uses some. For a connection that is
  // about to close, outside its own turn.
  virtual void drain_input(FunctionRef<size_t(Bytes)> /*take*/) {}
  virtual bool has_turn_coming() const { return false; }
  // Whether the socket is full.
  virtual bool is_waiting_to_write() const { return false; }

 protected:
  ~Link() = default;
};

// Output that waits elsewhere, shared with other clients, until the socket has taken what came before it.
class Feed {
 public:
  // Adds some to the client's output, which is empty. False if there is none for now.
  virtual bool fill() = 0;
  virtual bool has_more() const = 0;
  // What counts against client-output-buffer-limit.
  virtual size_t waiting_bytes() const = 0;

 protected:
  ~Feed() = default;
};

// Where a connection comes from.
struct Peer {
  std::string address;  // ip:port, or the Unix socket's path and :0
  std::string local_address;
  int descriptor = -1;
  bool is_local = true;  // loopback or a Unix socket
  bool is_unix = false;
};

// The commands between MULTI and EXEC.
struct Transaction {
  size_t allocated_bytes() const { return bytes + requests.capacity() * sizeof(SavedRequest); }

  std::vector<SavedRequest> requests;
  size_t bytes = 0;
  uint64_t command_flags = 0;  // of all the requests together
  uint64_t lacking_flags = 0;  // of any of them
  bool is_refused = false;     // one could not be queued, so EXEC will fail
};

// What a client is apart from its socket. State that few clients have lives in its own registry.
struct Client {
  enum Flag : uint32_t {
    kUnauthenticated = 1 << 0,  // must authenticate first: it lacks kLoggedIn, and the default user is not open
    kInTransaction = 1 << 1,
    kBlocked = 1 << 2,
    kCloseAfterReply = 1 << 3,
    kCloseNow = 1 << 4,
    kLimited = 1 << 30,        // its user lacks some right
    kPostponed = 1 << 5,       // see PostponedClients
    kWaitsOpenEnded = 1 << 6,  // with kPostponed: the wait may be long, so a hang-up ends it
    kUnderPause = 1 << 7,      // every client has it during CLIENT PAUSE
    kSubscribed = 1 << 8,
    kMonitor = 1 << 9,
    kMonitored = 1 << 10,  // every client has it while one is a monitor
    kTracked = 1 << 11,
    kRepliesOff = 1 << 12,
    kSkipsReply = 1 << 13,  // of its next request
    kSilenced = 1 << 14,    // the reply to its latest request is dropped
    kNoTouch = 1 << 15,
    kNoEvict = 1 << 16,
    kHasWaitingPushes = 1 << 17,
    kReplica = 1 << 18,           // of this server
    kPrimary = 1 << 19,           // the link to this server's primary
    kLoggedIn = 1 << 20,          // it has logged in, or the default user was open when it connected or sent RESET
    kWantsDebugger = 1 << 21,     // it has sent SCRIPT DEBUG YES or SYNC, so its scripts must not run
    kAwaitsAof = 1 << 22,         // its last write is yet to reach the AOF, so its replies and requests wait
    kUnderPersistence = 1 << 24,  // every client has it during a load or a snapshot, or while the disk fails
    kAwaitsDisk = 1 << 25,        // its output may show a write that the AOF has failed to sync
    kUnderBusyScript = 1 << 29,   // every client has it while a script is past busy-reply-threshold
  };

  // With any of these, there is work before and after each request.
  static constexpr uint32_t kHasModes = kTracked | kRepliesOff | kSkipsReply | kSilenced | kNoTouch | kHasWaitingPushes;
  // With any of these, somebody wants to see its commands.
  static constexpr uint32_t kObserved = kTracked | kMonitored;
  // With any of these, a command takes more checks before it runs.
  static constexpr uint32_t kRestricted = kHasModes | kUnderPause | kUnderPersistence | kUnderBusyScript | kSubscribed |
                                          kMonitor | kUnauthenticated | kInTransaction | kLimited;
  static constexpr uint32_t kClosing = kCloseAfterReply | kCloseNow;
  // With either of these, its input is for the replication layer.
  static constexpr uint32_t kReplicates = kReplica | kPrimary;
  // With any of these, the client's input waits.
  static constexpr uint32_t kHeld = kBlocked | kAwaitsDisk | kAwaitsAof | kPostponed | kClosing;

  Client(Link& connection, Peer origin) : link(connection), peer(std::move(origin)) {}

  bool has(uint32_t any_of) const { return (flags & any_of) != 0; }
  void set(uint32_t flag, bool on) { flags = on ? flags | flag : flags & ~flag; }

  Reply reply() { return {output, protocol}; }

  ClientClass client_class() const {
    return has(kReplica) ? ClientClass::kReplica : has(kSubscribed) ? ClientClass::kPubSub : ClientClass::kNormal;
  }

  size_t unsent_bytes() const;
  // What its input, output and transaction have allocated.
  size_t buffer_bytes() const;
  // All that it keeps in memory: its buffers, the values that its output shares, and the names that it gave.
  size_t held_bytes() const;
  // About what a registry takes for a channel, a prefix or a watched key.
  static size_t registration_bytes(Bytes name) { return name.size() + 160; }

  // Drops the connection with whatever it has not been sent.
  void close_now() {
    set(kCloseNow, true);
    link.wake();
  }

  uint32_t flags = 0;
  Protocol protocol = Protocol::kResp2;
  Database* db = nullptr;
  Output output;
  Feed* feed = nullptr;
  PartialRequest partial_request;
  std::unique_ptr<LongArguments> long_arguments;  // of the first request in its input, or null
  Bytes last_command;
  Millis last_active = 0;
  std::unique_ptr<Transaction> transaction;

  Link& link;
  const Peer peer;
  uint64_t id = 0;
  const User* user = nullptr;  // never null while connected; the default user until it logs in
  Millis connected_at = 0;
  std::string name;
  std::string library_name;
  std::string library_version;

  std::unique_ptr<Output> waiting_pushes;  // until the reply that is being written ends
  Reply::Start silenced_from{};
  uint64_t place_in_line = 0;       // while it is postponed
  uint64_t effect_offset = 0;       // in the stream of effects, after its last write
  uint64_t replication_offset = 0;  // in the stream that replicas get, after its last write
  size_t registered_bytes = 0;
  size_t counted_buffer_bytes = 0;  // its shares of the totals in Clients
  size_t counted_evictable_bytes = 0;
  std::optional<Millis> over_soft_limit_since;
};

}  // namespace septet
