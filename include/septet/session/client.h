#pragma once

#include <memory>
#include <string>
#include <vector>

#include "septet/base/clock.h"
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

 protected:
  ~Link() = default;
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
  std::vector<SavedRequest> requests;
  size_t bytes = 0;
  uint64_t command_flags = 0;  // of all the requests together
  bool is_refused = false;     // one could not be queued, so EXEC will fail
};

// What a client is apart from its socket. State that few clients have lives in its own registry.
struct Client {
  enum Flag : uint32_t {
    kStranger = 1 << 0,  // has yet to authenticate
    kInTransaction = 1 << 1,
    kBlocked = 1 << 2,
    kCloseAfterReply = 1 << 3,
    kCloseNow = 1 << 4,
    kLimited = 1 << 30,  // its user lacks some right
  };

  // With any of these, a command takes more checks before it runs.
  static constexpr uint32_t kRestricted = kStranger | kInTransaction | kLimited;
  // With any of these, the client's input waits.
  static constexpr uint32_t kHeld = kBlocked | kCloseAfterReply | kCloseNow;

  Client(Link& connection, Peer origin) : link(connection), peer(std::move(origin)) {}

  bool has(uint32_t any_of) const { return (flags & any_of) != 0; }
  void set(uint32_t flag, bool on) { flags = on ? flags | flag : flags & ~flag; }

  Reply reply() { return {output, protocol}; }

  // Drops the connection with whatever it has not been sent.
  void close_now() {
    set(kCloseNow, true);
    link.wake();
  }

  uint32_t flags = 0;
  Protocol protocol = Protocol::kResp2;
  Database* db = nullptr;
  Output output;
  PartialRequest partial_request;
  Bytes last_command;
  Millis last_active = 0;
  std::unique_ptr<Transaction> transaction;

  Link& link;
  const Peer peer;
  uint64_t id = 0;
  const User* user = nullptr;  // never null while connected; a stranger has the default user
  Millis connected_at = 0;
  std::string name;
  std::string library_name;
  std::string library_version;
};

}  // namespace septet
