#pragma once

#include <optional>
#include <string>

#include "septet/persistence/snapshot/stream_position.h"
#include "septet/replication/spool.h"

namespace septet {

// Names the data as a point in a stream of effects, and keeps the end of that stream: the backlog. Two
// servers with the same id and offset have the same data. Without a backlog the offset stands still, so
// then the id means nothing.
class History {
 public:
  explicit History(SpoolSpace& space) : space_(space) {}

  const std::string& id() const { return id_; }
  uint64_t offset() const { return offset_; }
  // The stream that this one branched from, and where. Empty if there is none.
  const std::string& earlier_id() const { return earlier_id_; }
  uint64_t branched_at() const { return branched_at_; }

  bool is_kept() const { return backlog_.has_value(); }
  // The memory of the backlog when it was last trimmed, up to repl-backlog-size.
  size_t backlog_bytes() const { return backlog_bytes_; }
  // backlog(), append() and trim() require is_kept().
  const Spool& backlog() const { return *backlog_; }
  // True if that took more memory.
  bool append(Bytes bytes) {
    offset_ += bytes.size();
    return backlog_->append(bytes);
  }
  // Frees what is beyond repl-backlog-size, but nothing from `needed` on.
  void trim(uint64_t needed);
  // Ten times a second, while it is kept.
  void tick() { backlog_->unshare_remnant(); }

  // Whether a replica that has got this far can be sent the rest.
  bool can_continue(Bytes id, uint64_t offset) const;

  // The data is now that of this point, with nothing before it.
  void restart(std::string id, uint64_t offset);
  // The data belongs to no stream that anyone knows.
  void forget();
  // The stream goes on under another id.
  void branch(std::string id);

  static std::string new_id();

 private:
  SpoolSpace& space_;
  std::string id_ = new_id();
  uint64_t offset_ = 0;
  std::string earlier_id_;
  uint64_t branched_at_ = 0;
  std::optional<Spool> backlog_;
  size_t backlog_bytes_ = 0;
};

}  // namespace septet
