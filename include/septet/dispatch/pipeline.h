#pragma once

#include <array>
#include <optional>

#include "septet/dispatch/dispatcher.h"
#include "septet/resp/parser.h"

namespace septet {

// Runs a client's input in batches. It parses a batch and hashes its keys, prefetches their blocks,
// then their objects, and only then runs the commands in order, so that their cache misses overlap.
// Prefetching is a hint only: an earlier command may change what a later one finds.
class Pipeline {
 public:
  struct Parts {
    const Settings& settings;
    ServerStats& stats;
    Keyspace& keyspace;
    Evictor& evictor;
    Clients& clients;
    const CommandTable& commands;
    Dispatcher& dispatcher;
  };

  explicit Pipeline(Parts parts) : parts_(parts) {}

  // Runs whole requests from the front of `input` until the client is held, or has more than
  // `output_limit` bytes to be sent. Returns how many bytes it used; the rest must come again.
  size_t run(Client& client, Bytes input, size_t output_limit);

  // Takes a request that ends at `end`, or returns false to have it come again. It may have no words.
  using Taker = FunctionRef<bool(const CommandEntry*, Words, const char* end)>;
  // Hands the requests of a primary's stream to `take`, in batches as run() does. Returns how many bytes it used, or
  // null if the stream is malformed.
  std::optional<size_t> feed(Client& client, Bytes input, Taker take);

 private:
  static constexpr size_t kMaxRequests = 64;
  static constexpr size_t kMaxKeys = 256;

  struct Request {
    const CommandEntry* command;
    size_t first_word;
    size_t word_count;
    const char* end;
  };

  struct Hint {
    uint64_t key_hash;
    uint64_t member_hash;  // 0 for none
    const ValkeyObject* object;
  };

  RequestParser::Status parse_batch(Client& client, Bytes input);
  void drop_long_arguments(Client& client);
  void note_keys(const CommandEntry& command, std::span<Word> words);
  void prefetch(const Database& db);

  Parts parts_;
  RequestParser parser_;
  std::array<Request, kMaxRequests> requests_{};
  size_t request_count_ = 0;
  std::array<Hint, kMaxKeys> hints_{};
  size_t hint_count_ = 0;
};

}  // namespace septet
