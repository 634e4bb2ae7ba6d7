#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "septet/base/budget.h"
#include "septet/memory/buffer.h"
#include "septet/persistence/snapshot/function_storage.h"

namespace septet {

class Keyspace;
class SnapshotPass;
struct Settings;

// Names and values for the head of an RDB.
using AuxFields = std::vector<std::pair<std::string, std::string>>;

// Describes the moment that a snapshot shows, as replication does with its id and offset.
class SnapshotAnnotator {
 public:
  virtual void annotate(AuxFields& fields) const = 0;

 protected:
  ~SnapshotAnnotator() = default;
};

// Where the RDB of one pass goes. Its functions may be called in the middle of a command, so they must not
// call back into Snapshots or change the keyspace.
class SnapshotTarget {
 public:
  static constexpr size_t kBacklogThatStalls = 4 * kMiB;

  // The moment that the RDB will show. For a queued pass it is always between commands.
  virtual void begin() {}
  // Takes the contents of `chunk`, and leaves it empty.
  virtual void write(Buffer& chunk) = 0;
  // Bytes that it has taken and still holds. From kBacklogThatStalls on, the walker waits.
  virtual size_t backlog() = 0;
  // Blocks until the backlog has shrunk, and returns false if it cannot. For complete().
  virtual bool wait() { return false; }
  // After the last write. The target is then no longer in use.
  virtual void end() = 0;

  // Auxiliary fields for the RDB's head, read just after begin().
  AuxFields aux_fields;

 protected:
  ~SnapshotTarget() = default;
};

// In place of a pass, for a target that has begun: writes an RDB with no keys, and ends it.
void write_keyless_snapshot(SnapshotTarget& target, const std::vector<std::string>& functions);

// Makes RDBs of the keyspace without a fork: one pass at a time, while the others queue.
class Snapshots {
 public:
  // `on_change` is called when a pass begins or ends, and when it is no longer full.
  Snapshots(Keyspace& keyspace, const Settings& settings, const FunctionStorage& functions,
            std::function<void()> on_change);
  ~Snapshots();

  // It is asked at the start of each pass, until it is removed.
  void add_annotator(const SnapshotAnnotator& annotator) { annotators_.push_back(&annotator); }
  void remove_annotator(const SnapshotAnnotator& annotator) { std::erase(annotators_, &annotator); }

  // Begins at once if no pass is running. The target lasts until its end(), or until cancel().
  void request(SnapshotTarget& target);
  // The target hears no more. A pass that had begun still takes a while to flip the snapshot bits of the remaining
  // keys.
  void cancel(SnapshotTarget& target);
  // Blocks until this target, which has been requested, has its end(). It goes ahead of the queue.
  void complete(SnapshotTarget& target);

  // There is work once the clock is past this. kNever while there is none.
  Millis next_work(Millis now) const;
  // One slice. Call it between commands.
  void run(Budget& budget);

  // Call for each command during a pass, so that no load can starve it.
  void keep_up();
  // Whether the pass holds as much memory as it may. A write that would add to it should wait for the next
  // `on_change`. To write anyway is still right.
  bool is_full();

  bool is_running() const { return pass_ != nullptr; }
  // For a caller that will request a pass once the running one has ended.
  void await() { is_awaited_ = true; }
  // Whether another pass waits for the running one, or writers soon would.
  bool is_awaited() const;
  // The running pass, or null.
  const SnapshotPass* pass() const { return pass_.get(); }
  // The memory that only snapshots hold: the running pass's, flushed databases that it has yet to save, and what
  // targets have reported, which may outlast the pass.
  size_t held_bytes() const;
  void report_target_bytes(size_t before, size_t now) { target_bytes_ += now - before; }

  // The code of each library of functions.
  std::vector<std::string> list_libraries() const { return functions_.list_libraries(); }

 private:
  void begin_next();
  void end_pass();
  void finish_pass();

  Keyspace& keyspace_;
  const Settings& settings_;
  const FunctionStorage& functions_;
  std::function<void()> on_change_;
  std::vector<const SnapshotAnnotator*> annotators_;
  std::unique_ptr<SnapshotPass> pass_;
  std::deque<SnapshotTarget*> queue_;
  bool is_awaited_ = false;
  bool was_full_ = false;  // at some time since the last `on_change`
  uint32_t commands_ = 0;
  size_t target_bytes_ = 0;
};

}  // namespace septet
