#pragma once

#include <deque>
#include <string>

#include "septet/keyspace/keyspace.h"

namespace septet {

// Walks the keyspace in slices and moves objects and elements out of sparse slabs, which then give
// their pages back to the system.
class Compactor {
 public:
  explicit Compactor(Keyspace& keyspace) : keyspace_(keyspace) {}

  // Starts a pass if that would free enough. Call it a few times a second.
  void review();

  bool is_running() const { return is_running_; }
  // Compaction is never urgent, so it rests between slices: this is when the next one starts, or kNever.
  Millis next_work() const { return is_running_ ? rests_until_ : kNever; }
  // One slice, if it is time for one.
  void run(Budget& budget);

 private:
  void finish_pass();
  void step_through_keys(Database& db, Budget& budget);
  void step_through_structure(Database& db, Budget& budget);

  Keyspace& keyspace_;
  bool is_running_ = false;
  Millis rest_ = 0;
  Millis rests_until_ = 0;
  size_t db_index_ = 0;
  uint64_t key_cursor_ = 0;
  bool are_keys_done_ = false;
  std::deque<std::string> structures_;  // keys whose elements are still to do; by name, as they may change
  uint64_t element_cursor_ = 0;
  size_t movable_before_ = 0;
  int last_rest_ = 0;
  int reviews_to_rest_ = 0;
};

}  // namespace septet
