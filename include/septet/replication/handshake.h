#pragma once

#include <deque>
#include <string>

#include "septet/replication/history.h"
#include "septet/resp/reply.h"

namespace septet {

// What a replica says to its primary before the data comes, and what it makes of the answers.
class Handshake {
 public:
  enum class Outcome { kPending, kFailed, kRefused, kContinues, kSyncsFully };

  // Writes the first request. With `hands_over`, it asks the other side to become the primary.
  Handshake(const Settings& settings, const History& history, Reply out, bool hands_over);

  // Takes a line that is not empty, and may write more requests.
  Outcome take(Bytes line);

  // Why it failed, or PSYNC was refused.
  const std::string& failure() const { return failure_; }
  // Of the stream that will come. The offset is for a full sync.
  const std::string& id() const { return id_; }
  uint64_t offset() const { return offset_; }

 private:
  enum class Step { kPing, kAuth, kOption, kPsync };

  void send(Step step, std::initializer_list<Bytes> words);
  void introduce();
  void ask_for_data();
  Outcome take_psync_answer(Bytes line);
  Outcome fail(Outcome outcome, Bytes request, Bytes line);

  const Settings& settings_;
  const History& history_;
  Reply out_;
  const bool hands_over_;
  std::deque<Step> unanswered_;
  std::string failure_;
  std::string id_;
  uint64_t offset_ = 0;
};

}  // namespace septet
