#pragma once

#include <optional>
#include <vector>

#include "septet/dispatch/pipeline.h"
#include "septet/memory/rope.h"
#include "septet/replication/replicas.h"

namespace septet {

// Runs the stream of a primary on one connection, and passes it on. The history grows by whole transactions
// only, so wherever the link is cut, the data is that of its offset.
class StreamApplier {
 public:
  // `lacks_database` is set while the stream has selected one that is not here, and its writes are skipped.
  StreamApplier(Services& services, Replicas& replicas, Client& client, bool& lacks_database)
      : services_(services),
        replicas_(replicas),
        client_(client),
        lacks_database_(lacks_database),
        pipeline_(services) {}

  // Returns how much it has used, or null if the stream is malformed. It may postpone the client.
  std::optional<size_t> run(Bytes input);
  // From here on nothing postpones the client, since its connection is about to go.
  void stop_waiting() { may_wait_ = false; }
  // Whether the primary has asked for a confirmation since the last call.
  bool take_question() { return std::exchange(is_asked_, false); }
  // Of a transaction that has yet to end.
  size_t open_bytes() const { return open_bytes_.size(); }

 private:
  bool take(const CommandEntry* command, Words words);
  void keep_with_long_arguments(Bytes request);
  bool end_transaction();
  bool postpone_if_held(const CommandEntry* command, Words words);
  void apply(const CommandEntry* command, Words words);
  // These two abort the process if the settings say so.
  void require_working_disk(const CommandEntry& command) const;
  void report_failure(Words words, Bytes cause);

  Services& services_;
  Replicas& replicas_;
  Client& client_;
  bool& lacks_database_;
  Pipeline pipeline_;
  Output reply_;
  std::optional<std::vector<SavedRequest>> transaction_;
  Rope open_bytes_;
  bool may_wait_ = true;
  bool is_asked_ = false;
  Millis warned_at_ = 0;
};

}  // namespace septet
